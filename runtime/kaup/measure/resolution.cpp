#include "kaup/measure/resolution.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace kaup {

std::optional<std::string> ResolutionWatch::review(Solution& solution, const Stepper& stepper, bool is_last) {
  constexpr double kFewestPoints = 7;  // in a wavelength
  const Problem& problem = solution.problem;
  const std::vector<Sizes> sizes = pooled_sizes(solution, stepper.levels.previous);
  for (const int field : problem.model.of_kind({Kind::evolved, Kind::elliptic, Kind::radial})) {
    const Sizes& size = sizes[field];
    largest_[field] = std::max({largest_[field], size.variation, 1e-7 * size.magnitude()});
    const double points =
        2 * std::numbers::pi * std::sqrt(problem.domain().dimension * largest_[field] / size.roughness);
    if (!(points < kFewestPoints)) {
      was_smooth_[field] = size.roughness > 0 ? 1 : was_smooth_[field];
    } else if (is_last || was_smooth_[field] > 0) {
      // A field that is nothing but the round-off of the others is rough too.
      const bool is_evolved = problem.model.fields[field].kind == Kind::evolved;
      if (!is_evolved ||
          size.change > 1e3 * problem.dt * round_off_in(solution, stepper.solver.stage())[field]) {
        return fmt::format("{} has only {:.1f} points in a typical wavelength", problem.name_of(field),
                           points);
      }
    }
  }
  return std::nullopt;
}

void ResolutionWatch::transfer(Archive& archive) {
  archive.numbers("largest_variations", largest_);
  archive.numbers("was_smooth", was_smooth_);
}

}  // namespace kaup
