#include "kaup/app/verdict.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "kaup/measure/features.hpp"
#include "kaup/time/methods.hpp"

namespace kaup {
namespace {

// One-sided differences have some ten times the error of the solver's own.
constexpr double kResidualAllowance = 3;
constexpr double kGrossResidual = 0.3;
// A mend aims this far below the limit.
constexpr double kMargin = 3;
constexpr int kLevelsToResolve = 2;  // a peak that is one cell wide

std::string finer_shape(const Plan& plan, double factor) {
  std::vector<long> shape;
  for (std::size_t axis = 0; axis < plan.model.coordinates.size(); ++axis) {
    shape.push_back(2 * std::lround(std::ceil((plan.settings.shape[axis] - 1) * factor / 2)) + 1);
  }
  return fmt::format("grid.shape = [{}]", fmt::join(shape, ", "));
}

}  // namespace

const char* name_of(Finding::Check check) {
  return std::array{"residual", "drift", "step", "layer", "growth"}.at(static_cast<std::size_t>(check));
}

std::string cause_of(const Finding& finding) {
  const double per_cent = 100 * finding.share;
  switch (finding.check) {
    case Finding::Check::residual:
      return fmt::format("the independent residual of {} is {:.0f}% of its equation's terms", finding.name,
                         per_cent);
    case Finding::Check::drift:
      return fmt::format("{} should be conserved, and has drifted by {:.2g}% of its size", finding.name,
                         per_cent);
    case Finding::Check::layer:
      return fmt::format("the cell Peclet number of {} is {:.3g}", finding.name, finding.share);
    case Finding::Check::growth:
      return fmt::format("a disturbance may grow by {:.3g} e-foldings in one step", finding.share);
    default:
      return fmt::format("the time steps have made an error in {} of about {:.0f}% of its size", finding.name,
                         std::min(per_cent, 100.0));
  }
}

std::optional<std::string> verdict(const Plan& plan, std::span<const Finding> findings) {
  const Settings& settings = plan.settings;
  const double limit = settings.accuracy_limit;
  // A model that names what matters may come to hold what no grid resolves.
  const bool names_columns = !nlohmann::json::parse(plan.model.json).at("judged").empty();
  const auto excess = [&](const Finding& each) {
    switch (each.check) {
      case Finding::Check::residual:
        return names_columns && each.since > 0
                   ? 0
                   : each.share / std::max(kResidualAllowance * limit, kGrossResidual);
      case Finding::Check::layer:
      case Finding::Check::growth:
        return 0.0;
      default:
        return each.share / limit;
    }
  };
  const auto worst = std::ranges::max_element(findings, {}, excess);
  if (limit == 0 || worst == findings.end() || !(excess(*worst) > 1)) {
    return std::nullopt;
  }
  const double gain = kMargin * worst->share / limit;
  const std::string mend =
      worst->check == Finding::Check::step
          ? fmt::format("Try time.step = {:.2g}, or leave the step to Kaup",
                        settings.dt / std::pow(gain, 1.0 / method_of(settings).order))
          : fmt::format("Try {}{}", finer_shape(plan, std::pow(gain, 1.0 / settings.order)),
                        settings.dt > 0 && !settings.controls_steps ? ", and leave the step to Kaup" : "");
  return fmt::format("{} is off{}: {}, and accuracy.limit is {:g}. {}", worst->name,
                     plan.model.evolves ? fmt::format(" from t = {:.6g}", worst->since) : "",
                     cause_of(*worst), limit, mend);
}

void cover_narrow_features(Plan& plan, const Model& model) {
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
