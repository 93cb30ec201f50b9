#include "kaup/time/control.hpp"

#include <cfloat>
#include <cmath>

#include "kaup/core/decimal.hpp"
#include "kaup/time/dissipation.hpp"
#include "kaup/time/events.hpp"

namespace kaup {
namespace {

constexpr int kMostAttempts = 40;
constexpr int kMostSplits = 4;
constexpr double kSliver = 1e-6;  // no step leaves this share of itself to the next
// A step that stays as it is keeps its matrix and its history, so it does while these allow it.
constexpr double kMostExcess = 1.1;
constexpr double kLeastGrowth = 1.25;
// The stable region of rk4 reaches 2.6 from the origin in every direction, 2.83 for waves, and at most 2.97.
constexpr double kSurelyStable = 2.5;
constexpr double kStableInAnyDirection = 2.6;
constexpr double kStableForWaves = 2.83;
constexpr double kSurelyUnstable = 2.97;
constexpr long kStepsBetweenReviews = 100;

// Round-off must not move a time back over a multiple of the step.
double whole_steps(double way, double dt) { return std::floor(way / dt * (1 + 1e-14) + kSliver); }

// Dissipation moves the eigenvalues along the real axis: further out for diffusion, and sideways for a wave.
// Power iteration would not settle on the latter. A step that gets less dissipation may be longer.
Stiffness with_dissipation(Stiffness own, const Solution& solution, int level) {
  const double decay = solution.problem.settings.dissipation * fastest_decay(solution.mesh[level].domain);
  const double share = kMostDamping / kStableInAnyDirection;
  own.radius = solution.problem.model.fields[own.field].diffuses
                   ? std::min(own.radius + decay, own.radius / (1 - share))
                   : std::min(std::hypot(own.radius, decay), own.radius / std::sqrt(1 - share * share));
  return own;
}

}  // namespace

StepControl::StepControl(const Problem& problem)
    : problem_(problem), size_(problem), error_(problem), pace_(problem) {}

Step StepControl::next_fixed(double time) const {
  const double dt = level_steps_.fixed_step();
  const double end = as_written((whole_steps(time, dt) + 1) * dt);
  return {are_alike(end - time, dt) ? dt : end - time, end};
}

Step StepControl::next_replayed(const Clock& clock) const {
  const std::vector<ReplayInterval>& replay = problem_.settings.replay;
  const double time = clock.time;
  const auto interval =
      std::ranges::upper_bound(replay, time + clearance_at(problem_, time), {}, &ReplayInterval::end);
  if (interval == replay.end()) {
    return {clock.dt, time + clock.dt};
  }
  const double start = interval == replay.begin() ? 0 : std::prev(interval)->end;
  const double fewest = std::ceil((interval->end - start) * stiffness_.radius / kStableInAnyDirection);
  const double count = std::max(static_cast<double>(interval->steps), fewest);
  const double dt = (interval->end - start) / count;
  const double number = whole_steps(time - start, dt) + 1;
  const double end = number >= count ? interval->end : start + number * dt;
  return {are_alike(end - time, dt) ? dt : end - time, end};
}

double StepControl::longest_step() const {
  return std::min({problem_.settings.max_step, kSurelyStable / stiffness_.radius, failed_.ceiling(steps)});
}

// The steps share the way to a landing evenly.
Step StepControl::next_controlled(double time, double landing, double last_step) const {
  const double wanted = std::min(size_.wanted, longest_step());
  const double way = landing - time;
  const bool will_do = last_step <= std::min(kMostExcess * wanted, (1 + kSliver) * longest_step()) &&
                       kLeastGrowth * last_step > wanted;
  if (way > wanted / kSliver) {
    const double dt = will_do ? last_step : wanted;
    return {dt, time + dt};
  }
  const double kept = std::round(way / last_step);
  const bool keeps = will_do && are_alike(way / kept, last_step);
  const double count = keeps ? kept : std::max(1.0, std::ceil(way / wanted * (1 - 1e-9)));
  return {way / count, count == 1 ? landing : time + way / count};
}

Step StepControl::cut(double time, Step step, double end) const {
  const bool reaches_end = time < end && step.end + kSliver * step.dt > end;
  const double last = first_event_between(problem_, time, reaches_end ? end : step.end);
  return last == step.end ? step : Step{last - time, last};
}

bool StepControl::may_feel(double time, double end, double landing) const {
  const Settings& settings = problem_.settings;
  const double furthest = settings.controls_steps   ? std::min(landing, time + kMostExcess * size_.wanted)
                          : settings.replay.empty() ? next_fixed(time).end
                                                    : time;
  return furthest != end && furthest + kSliver * (furthest - time) > end;
}

void StepControl::follow_mesh(const Solution& solution) {
  if (problem_.settings.subcycles()) {
    level_steps_.follow(solution);
    stiffness_ = level_steps_.stiffness();
    size_.finest_substeps = substeps_of(solution.mesh.depth() - 1, level_steps_.shared);
  }
}

void StepControl::review_stiffness(Integrator& integrator) {
  const Settings& settings = problem_.settings;
  if (settings.is_leapfrog) {
    pace_.review(integrator.solution, steps);
    stiffness_ = {kSurelyStable / pace_.stable_step, pace_.field};  // with which rk4 would take that step
    size_.wanted = std::min(pace_.accurate_step, longest_step());
    return;
  }
  const int depth = integrator.solution.mesh.depth();
  const bool filters = depth > 1 && !EdgeFilter::fields_of_shared_steps(problem_).empty();
  const bool is_known = depth == reviewed_depth_ && (!filters || std::ssize(level_steps_.radii()) == depth);
  if (!(integrator.method.has_stable_limit() || filters) || (steps < next_review_ && is_known)) {
    return;
  }
  const double dt = settings.controls_steps   ? size_.wanted
                    : settings.replay.empty() ? level_steps_.fixed_step()
                                              : next_replayed(integrator.solution.clock()).dt;
  if (const double step = std::min(dt, longest_step()); settings.subcycles()) {
    std::vector<Stiffness> by_level = stiffness_by_level(integrator, step);
    for (int level = 0; level < depth; ++level) {
      by_level[level] = with_dissipation(by_level[level], integrator.solution, level);
    }
    level_steps_.review(integrator.solution, std::move(by_level));
    stiffness_ = level_steps_.stiffness();
  } else {
    if (filters) {
      level_steps_.note(stiffness_by_level(integrator, step));
    }
    if (integrator.method.has_stable_limit()) {
      stiffness_ = with_dissipation(stiffness_of(integrator, step), integrator.solution, depth - 1);
    }
  }
  reviewed_depth_ = depth;
  const bool is_fixed = settings.has_fixed_steps();
  next_review_ = is_fixed && !filters ? std::numeric_limits<int>::max()
                                      : steps + std::clamp(4 * steps, 4L, kStepsBetweenReviews);
  if (is_fixed &&
      stiffness_.radius * level_steps_.fixed_step() > (steps == 0 ? kSurelyUnstable : kStableForWaves)) {
    const int halvings = settings.subcycles() ? std::min(level_steps_.shared, depth - 1) : 0;
    throw StepUnstable{std::ldexp(kSurelyStable / stiffness_.radius, halvings), stiffness_.field};
  }
}

void StepControl::require_stable(Integrator& integrator) {
  if (!problem_.settings.controls_steps && problem_.model.description.evolves) {
    next_review_ = 0;
    follow_mesh(integrator.solution);
    review_stiffness(integrator);
  }
}

Interval StepControl::interval_of(double time, Step step, bool is_measured) const {
  const auto clearance = [&](double at) {
    return switches_at(problem_, at) ? clearance_at(problem_, at) : 0;
  };
  return {step.dt,     step.end, clearance(time),     clearance(step.end),
          is_measured, {},       level_steps_.shared, level_steps_.radii()};
}

void StepControl::attempt(Integrator& integrator, const Method& table, Step step, Effort& effort,
                          const StepHooks& hooks) const {
  hooks.before_attempt();
  const double time = integrator.solution.clock().time;
  integrator.attempt(table, steps, interval_of(time, step, hooks.is_measured(step.end, step.dt)), effort);
}

void StepControl::find_stop(Integrator& integrator, const Method& table, double time, double dt,
                            Effort& effort, const StepHooks& hooks, const StopFinder::Margins& margins) {
  if (hooks.margins) {
    stops_.settle(integrator.levels.gaps[0], margins, dt, hooks.margins(), [&](double shorter) {
      integrator.retreat();
      attempt(integrator, table, {shorter, time + shorter}, effort, hooks);
      return hooks.margins();
    });
  }
}

Step StepControl::attempt_until_accurate(Integrator& integrator, double landing, double end, Effort& effort,
                                         const StepHooks& hooks) {
  const double time = integrator.solution.clock().time;
  const double last_step = steps > 0 ? integrator.levels.gaps[0] : 0;
  for (int attempts = 1;; ++attempts) {
    const Step step = cut(time, next_controlled(time, landing, attempts == 1 ? last_step : 0), INFINITY);
    Appraisal appraisal{.longest = step.dt / 4};
    std::optional<Unsolved> failure;
    try {
      attempt(integrator, integrator.method, step, effort, hooks);
      appraisal = size_.appraise(integrator, steps);
    } catch (const Unsolved& unsolved) {
      failure = unsolved;
    }
    // Steps can also shrink without end while each is accepted.
    const bool is_too_short = appraisal.longest < std::min(1e3 * DBL_EPSILON * std::abs(time), 1.2 * step.dt);
    if (appraisal.is_accurate && !is_too_short && !appraisal.is_in_doubt) {
      size_.accept(integrator, appraisal, attempts == 1);
      size_.wanted = std::min(size_.wanted, longest_step());
      if (problem_.settings.subcycles() && attempts == 1) {
        const double interval = std::isfinite(landing) ? problem_.settings.time_scale : INFINITY;
        level_steps_.economise(integrator, appraisal, kSurelyStable, interval, size_.wanted);
      }
      return step;
    }
    integrator.retreat();
    // The equations need have no meaning beyond the end.
    if (time < end && end < step.end && appraisal.longest == step.dt / 4) {
      landing = end;
      continue;
    }
    if (appraisal.is_in_doubt) {
      size_.measure_noise(integrator, steps);
      continue;
    }
    ++rejected;
    if (appraisal.longest == step.dt / 4) {  // it gave no estimate to go by
      failed_.note(step.dt, steps);
    }
    size_.wanted = appraisal.longest;
    next_review_ = std::min(next_review_, steps + kStepsBetweenReviews / 5);
    if (attempts >= kMostAttempts || is_too_short) {
      throw StepTooShort{step.dt, appraisal.field, failure};
    }
  }
}

// A replayed step comes from another grid, where it may have been easier to solve.
Step StepControl::attempt_as_given(Integrator& integrator, double end, Effort& effort,
                                   const StepHooks& hooks) const {
  const double time = integrator.solution.clock().time;
  const bool is_fixed = problem_.settings.replay.empty();
  Step step = cut(time, is_fixed ? next_fixed(time) : next_replayed(integrator.solution.clock()), end);
  for (int halvings = 0;; ++halvings) {
    try {
      attempt(integrator, integrator.method, step, effort, hooks);
      if (integrator.is_in_doubt()) {
        integrator.retreat();
        attempt(integrator, integrator.method, step, effort, hooks);
      }
      return step;
    } catch (const Unsolved&) {
      if (is_fixed || halvings == kMostSplits) {
        throw;
      }
      integrator.retreat();
      step = {step.dt / 2, time + step.dt / 2};
    }
  }
}

void StepControl::advance(Integrator& integrator, double landing, double end, Effort& effort,
                          const StepHooks& hooks) {
  const Settings& settings = problem_.settings;
  const double time = integrator.solution.clock().time;
  const StopFinder::Margins margins = hooks.margins ? hooks.margins() : StopFinder::Margins{};
  if (switches_at(problem_, time)) {
    integrator.cross_switch(clearance_at(problem_, time), effort);
  }
  if (settings.is_leapfrog) {
    review_stiffness(integrator);
    return leap(integrator, end, effort, hooks, margins);
  }
  follow_mesh(integrator.solution);
  if (settings.controls_steps) {
    size_.prepare(integrator, steps);
  }
  review_stiffness(integrator);
  const Effort before = effort;
  bool has_leapt = false;
  try {
    Step step{};
    if (settings.controls_steps) {
      step = attempt_until_accurate(integrator, landing, end, effort, hooks);
    } else {
      step = attempt_as_given(integrator, end, effort, hooks);
      has_leapt = error_.inspect(integrator);
    }
    const Method& table = integrator.method_to_keep(steps);
    const Step whole = std::exchange(step, cut(time, step, end));
    if (&table != &integrator.method || step.end != whole.end) {
      integrator.retreat();
      attempt(integrator, table, step, effort, hooks);
    }
    find_stop(integrator, table, time, step.dt, effort, hooks, margins);
  } catch (...) {
    integrator.retreat();
    effort = before;
    throw;
  }
  integrator.accept();
  ++steps;
  if (!settings.controls_steps) {
    error_.add(integrator, steps);
    next_review_ = has_leapt ? steps : next_review_;
  }
}

void StepControl::transfer(Archive& archive) {
  archive.scalars("course", steps, rejected, size_.wanted);
  archive.scalars("stiffness", stiffness_.radius, stiffness_.field, next_review_, reviewed_depth_);
  if (problem_.settings.is_leapfrog) {
    pace_.transfer(archive);
  } else {
    problem_.settings.controls_steps ? size_.transfer(archive) : error_.transfer(archive);
  }
  stops_.transfer(archive);
  failed_.transfer(archive);
  level_steps_.transfer(archive);
}

}  // namespace kaup
