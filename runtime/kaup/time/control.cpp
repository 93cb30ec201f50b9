#include "kaup/time/control.hpp"

#include <cfloat>
#include <cmath>

#include "kaup/time/roughness.hpp"

namespace kaup {
namespace {

constexpr double kSafety = 0.85;
constexpr double kMostGrowth = 3;
constexpr double kLeastGrowth = 1.2;  // a step that stays as it is can keep its matrix
constexpr double kMostShrinking = 0.1;
constexpr double kFirstShare = 1e-3;  // of the way to the first output
constexpr int kMostAttempts = 40;
constexpr double kLargeError = 0.1;

// No estimate of an error can be trusted below this share of a field's size.
constexpr double kUntrusted = 200 * DBL_EPSILON;

[[noreturn]] void throw_not_finite(const Stepper& stepper, int field) {
  const Problem& problem = stepper.solution.problem;
  throw Unsolved{Unsolved::Cause::diverged,
                 stepper.solver.stage().peak(stepper.solution, field),
                 problem.time,
                 INFINITY,
                 {stepper.method.name}};
}

}  // namespace

StepControl::StepControl(const Problem& problem)
    : groups_(evolved_components(problem.model)),
      next_dt_(problem.settings.dt),
      scales_(groups_.size()),
      errors_(groups_.size()) {}

void StepControl::advance(Stepper& stepper, double until, Effort& effort,
                          const std::function<void()>& before_attempt) {
  if (stepper.solution.problem.settings.time_tolerance > 0) {
    take_controlled_step(stepper, until, effort, before_attempt);
  } else {
    take_fixed_step(stepper, effort, before_attempt);
  }
  ++steps;
}

void StepControl::take_fixed_step(Stepper& stepper, Effort& effort,
                                  const std::function<void()>& before_attempt) {
  const double dt = stepper.solution.problem.settings.dt;
  const double end = static_cast<double>(steps + 1) * dt;
  const Effort before = effort;
  std::vector<double> embedded_errors;
  try {
    before_attempt();
    stepper.attempt(stepper.method, steps, dt, end, effort);
    if (steps == 0 && would_ring(stepper)) {
      stepper.retreat();
      before_attempt();
      stepper.attempt(damped_start(), steps, dt, end, effort);
    }
    for (const Components& fields : stepper.method.embedded.empty() ? std::span<Components>() : groups_) {
      // No solve has looked at the result of an explicit method, so every point counts.
      const Coverage coverage = stepper.method.is_explicit() ? Coverage::whole : Coverage::sample;
      if (!std::isfinite(embedded_errors.emplace_back(
              size_of(stepper.solution, fields, stepper.error_estimate().first, coverage)))) {
        throw_not_finite(stepper, fields[0]);
      }
    }
  } catch (const Unsolved&) {
    stepper.retreat();
    effort = before;
    throw;
  }
  stepper.accept();
  watch(stepper, embedded_errors);
}

void StepControl::take_controlled_step(Stepper& stepper, double until, Effort& effort,
                                       const std::function<void()>& before_attempt) {
  const double time = stepper.solution.problem.time;
  const std::vector<Sizes> before = pooled_sizes(stepper.solution, stepper.solution.fields);
  double wanted = next_dt_ > 0 ? next_dt_ : kFirstShare * (until - time);
  const double longest = stepper.solution.problem.settings.max_step;
  wanted = std::min(wanted, longest);
  const double fewest = std::ceil((until - time) / longest * (1 - 1e-9));
  for (int attempts = 1;; ++attempts) {
    // The last few steps before an output share the way evenly, so that none is left very short.
    const double count = std::max(std::ceil((until - time) / wanted * (1 - 1e-3)), fewest);
    const double dt = count <= 4 ? (until - time) / count : wanted;
    Excess excess;
    std::optional<Unsolved> failure;
    try {
      before_attempt();
      stepper.attempt(stepper.method, steps, dt, count == 1 ? until : time + dt, effort);
      excess = judge(stepper, before);
    } catch (const Unsolved& unsolved) {
      failure = unsolved;
    }
    const double factor =
        failure || !std::isfinite(excess.ratio)
            ? 0.25
            : std::max(kMostShrinking, kSafety * std::pow(excess.ratio, -1.0 / excess.power));
    // Steps can also shrink without end while each is accepted.
    const bool is_too_short = factor * dt < 1e3 * DBL_EPSILON * std::abs(time) && factor < 1 / kSafety;
    if (!failure && excess.ratio <= 1 && !is_too_short) {
      stepper.accept();
      const double next = std::min(factor * dt, (attempts > 1 ? 1 : kMostGrowth) * wanted);
      next_dt_ = next > kSafety * wanted && next < kLeastGrowth * wanted && factor > 0.95 ? wanted : next;
      std::ranges::for_each(scales_, [](double& floor) { floor /= 2; });
      return;
    }
    stepper.retreat();
    ++rejected;
    wanted = factor * dt;
    if (attempts == kMostAttempts || is_too_short) {
      throw StepTooShort{dt, excess.field, failure};
    }
  }
}

StepControl::Excess StepControl::judge(const Stepper& stepper, const std::vector<Sizes>& before) {
  const Solution& solution = stepper.solution;
  const std::vector<Sizes> sizes = pooled_sizes(solution, stepper.levels.aside());
  const auto [terms, power] = stepper.error_estimate();
  Excess worst{.power = power};
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    const Sizes& size = sizes[groups_[n][0]];
    const double earlier = before[groups_[n][0]].variation;
    const double error = size_of(solution, groups_[n], terms, Coverage::whole);
    const double scale = std::max({size.variation, size.change, earlier, scales_[n]});
    // A field that grows from nothing as a high power of time has the same relative error however short the
    // step. It is judged by what the longest attempt made of it.
    if (earlier <= kUntrusted * size.magnitude() && std::isfinite(scale) && (steps == 0 || scales_[n] == 0)) {
      scales_[n] = scale;
    }
    const double ratio =
        error == 0
            ? 0
            : error / (solution.problem.settings.time_tolerance * scale + kUntrusted * size.magnitude());
    if (!(ratio <= worst.ratio) && !std::isnan(worst.ratio)) {
      worst = {ratio, groups_[n][0], power};
    }
  }
  return worst;
}

// A change that turns by an angle in each step is wrong by angle^2/12 of itself at second order.
void StepControl::watch(const Stepper& stepper, const std::vector<double>& embedded_errors) {
  constexpr long kStride = 8;
  constexpr long kSettlingSteps = 3;
  const long stride = steps < 2 * kStride ? 1 : kStride;
  if (steps % stride != 0 || (embedded_errors.empty() && stepper.levels.known < 2)) {
    return;
  }
  const Solution& solution = stepper.solution;
  const TimeLevels& levels = stepper.levels;
  const double dt = levels.gaps[0];
  const std::vector<Sizes> sizes = pooled_sizes(solution, levels.previous);
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    const Sizes& size = sizes[groups_[n][0]];
    const double change =
        size_of(solution, groups_[n], std::array{Term{&solution.fields, 1}, Term{&levels.previous, -1, dt}},
                Coverage::sample);
    scales_[n] = std::max(scales_[n], std::hypot(size.variation, change));
    // The jumps in rough data die in the first steps, which says nothing of those to come.
    const bool diffuses = solution.problem.model.fields[groups_[n][0]].diffuses;
    if (!(change > kUntrusted * size.magnitude()) || (diffuses && steps < kSettlingSteps)) {
      continue;
    }
    double error = 0;
    if (embedded_errors.empty()) {
      const std::array bend{Term{&solution.fields, 1}, Term{&levels.previous, -2, dt},
                            Term{&levels.older, 1, 2 * dt}};
      const double angle = std::min(2.0, size_of(solution, groups_[n], bend, Coverage::sample) / change);
      // Where the grid is the coarser of the two, a shorter step is not the mend.
      error =
          angle * angle * size.variation >= size.roughness || angle > 1.5 ? angle * angle / 12 * change : 0;
    } else {
      error =
          embedded_errors[n] * std::min(1.0, change / scales_[n]);  // as the estimate is of one order less
    }
    // Diffusion forgets an error as it forgets anything else.
    const double memory = diffuses ? std::exp(-static_cast<double>(stride) * change / scales_[n]) : 1;
    errors_[n] = memory * errors_[n] + static_cast<double>(stride) * error;
  }
}

std::optional<std::pair<int, double>> StepControl::large_error() const {
  for (std::size_t n = 0; n < groups_.size(); ++n) {
    if (errors_[n] > kLargeError * scales_[n]) {
      return std::pair{groups_[n][0], errors_[n] / scales_[n]};
    }
  }
  return std::nullopt;
}

void StepControl::transfer(Archive& archive) {
  archive.scalars("course", steps, rejected, next_dt_);
  archive.numbers("scales", scales_);
  archive.numbers("time_errors", errors_);
}

}  // namespace kaup
