#include "kaup/app/narrow_features.hpp"

#include <fmt/format.h>

#include "kaup/app/verdict.hpp"
#include "kaup/measure/features.hpp"

namespace kaup {

void cover_narrow_features(Plan& plan, const Model& model) {
  constexpr int kLevelsToResolve = 2;  // a peak that is one cell wide
  Refinement& refinement = plan.settings.refinement;
  if (!refinement.record.empty() || plan.parameters.has("accuracy.points")) {
    return;
  }
  const Settings settings = plan.settings;
  const Problem problem(model, settings);
  const Domain domain = problem.domain();
  for (const NarrowFeature& feature : narrow_features(problem)) {
    const Point place = domain.to_model(feature.position);
    const auto covers = [&](const FixedBox& box) {
      return box.level >= feature.level && std::ranges::all_of(std::array{0, 1, 2}, [&](int axis) {
               return box.lower[axis] <= place[axis] && place[axis] <= box.upper[axis];
             });
    };
    if (std::ranges::any_of(refinement.boxes, covers) ||
        (feature.is_initial && plan.parameters.has("initial.file"))) {
      continue;
    }
    if (refinement.adapts() && refinement.levels >= feature.level) {
      FixedBox& box = refinement.boxes.emplace_back(
          FixedBox{std::min(feature.level + kLevelsToResolve, refinement.levels)});
      for (int axis = 0; axis < domain.dimension; ++axis) {
        const double reach =
            std::ldexp(domain.spacing(storage_axis(axis, domain.dimension)), 2 - feature.level);
        box.lower[axis] = std::max(place[axis] - reach, settings.lower[axis]);
        box.upper[axis] = std::min(place[axis] + reach, settings.upper[axis]);
      }
    } else if (settings.accuracy_limit > 0 && feature.is_missed) {
      plan.parameters.fail(
          refinement.adapts() ? "refine.levels" : "grid.shape",
          fmt::format(
              "the {} {} has a peak at {} that falls between the points, so the run would miss it; use "
              "refine.levels = {} or {}",
              feature.is_initial ? "initial data of" : "equation for", problem.name_of(feature.field),
              problem.describe(feature.position), feature.level + kLevelsToResolve,
              finer_shape(plan, std::ldexp(1, feature.level + kLevelsToResolve))));
    }
  }
}

}  // namespace kaup
