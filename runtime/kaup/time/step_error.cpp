#include "kaup/time/step_error.hpp"

#include <cmath>

#include "kaup/time/response.hpp"

namespace kaup {

StepError::StepError(const Problem& problem)
    : groups_(components_of(problem.model)),
      alarms_(groups_.size()),
      scales_(groups_.size()),
      errors_(groups_.size()),
      earlier_scales_(groups_.size()) {}

bool StepError::inspect(Integrator& integrator) {
  constexpr double kWorthALook = 1e-3;
  constexpr double kLeap = 8;
  embedded_.clear();
  bool has_leapt = false;
  if (integrator.method.embedded.empty()) {
    return false;
  }
  const Estimate estimate = integrator.error_estimate();
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    const double error = estimate.size(integrator.solution, groups_[n], Scope::sample);
    if (!std::isfinite(embedded_.emplace_back(error))) {
      const MeshArrays rates = integrator.solution.allocate(integrator.evolved);
      integrator.find_rates(rates);
      throw Unsolved{Verdict::diverged,
                     peak_of(integrator.solution, rates, groups_[n], groups_[n][0]),
                     integrator.solution.clock().time,
                     INFINITY,
                     {integrator.method.name}};
    }
    if (error > std::max(alarms_[n], kWorthALook * scales_[n])) {
      has_leapt = has_leapt || scales_[n] > 0;
      alarms_[n] = kLeap * error;
    }
  }
  return has_leapt;
}

// A change that turns by an angle in each step is wrong by angle^2/12 of itself at second order.
void StepError::add(Integrator& integrator, long steps) {
  constexpr long kStride = 8;
  constexpr long kSettlingSteps = 3;
  const long stride = steps < 2 * kStride ? 1 : kStride;
  const TimeLevels& levels = integrator.levels;
  const Solution& solution = integrator.solution;
  const bool is_even = levels.smooth == 2 && are_alike(levels.gaps[0], levels.gaps[1]);
  if ((steps == 1 || steps % (4 * kStride) == 0) && solution.problem.settings.replay.empty() &&
      may_hide_growth(solution.problem)) {
    foldings = std::max(foldings, local_growth_rate(integrator) * levels.gaps[0]);
  }
  if (steps % stride != 0 || (embedded_.empty() && !is_even)) {
    return;
  }
  const double dt = levels.gaps[0];
  const std::vector<Sizes> sizes = pooled_sizes(solution, levels.previous);
  std::vector<double> noise;
  earlier_scales_ = scales_;
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    const int field = groups_[n][0];
    const Sizes& size = sizes[field];
    const double change =
        size_of(solution, groups_[n],
                std::array{Term{&solution.fields, 1}, Term{&levels.previous, -1, dt, levels.shared[0]}},
                Scope::sample);
    scales_[n] = std::max(scales_[n], std::hypot(size.variation, change));
    // The jumps in rough data die in the first steps, which says nothing of those to come.
    const bool diffuses = solution.problem.model.fields[field].diffuses;
    if (!(change > kUntrusted * size.magnitude()) || (diffuses && steps < kSettlingSteps)) {
      continue;
    }
    double error = 0;
    if (embedded_.empty()) {
      const std::array second_difference{Term{&solution.fields, 1}, Term{&levels.previous, -2, dt},
                                         Term{&levels.older, 1, 2 * dt}};
      const double angle =
          std::min(2.0, size_of(solution, groups_[n], second_difference, Scope::sample) / change);
      // Where the grid is the coarser of the two, a shorter step is not the mend.
      error =
          angle * angle * size.variation >= size.roughness || angle > 1.5 ? angle * angle / 12 * change : 0;
    } else {
      error = embedded_[n] * std::min(1.0, change / scales_[n]);  // as the estimate is of one order less
    }
    // Diffusion forgets an error as it forgets anything else.
    const double memory = diffuses ? std::exp(-static_cast<double>(stride) * change / scales_[n]) : 1;
    errors_[n] = memory * errors_[n] + static_cast<double>(stride) * error;
    if (errors_[n] > 0.05 * scales_[n] && may_be_noise(solution.problem.model, sizes, field)) {
      noise = noise.empty() ? noise_levels(integrator, dt) : noise;
      // A field that is noise is judged against its level, so that the question seldom comes up again.
      scales_[n] = size.magnitude() < noise[field] ? std::max(scales_[n], 100 * noise[field]) : scales_[n];
    }
  }
}

StepError::Share StepError::largest() const {
  constexpr double kGrowth = 1.1;
  Share largest;
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    if (errors_[n] > largest.share * scales_[n]) {
      largest = {errors_[n] / scales_[n], groups_[n][0], scales_[n] > kGrowth * earlier_scales_[n]};
    }
  }
  return largest;
}

void StepError::transfer(Archive& archive) {
  archive.scalars("foldings", foldings);
  archive.numbers("scales", scales_);
  archive.numbers("time_errors", errors_);
  archive.numbers("error_alarms", alarms_);
}

}  // namespace kaup
