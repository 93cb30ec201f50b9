#include "kaup/time/chebyshev.hpp"

#include <cmath>

#include "kaup/core/errors.hpp"
#include "kaup/parallel/interruption.hpp"
#include "kaup/time/dissipation.hpp"
#include "kaup/time/response.hpp"

namespace kaup {
namespace {

struct ChebyshevStage {
  double node = 0, mu = 0, nu = 0, kappa = 0, gamma = 0;
};

// Stage j multiplies a mode by 1 - b_j T_j(w0) + b_j T_j(w0 + w1 z), where T_j is Chebyshev's polynomial.
std::vector<ChebyshevStage> chebyshev_stages(int count) {
  // A step then leaves at most 0.6 of a stiff mode. With the usual 2/13 it leaves 0.95, so rough data
  // lingers.
  constexpr double kDamping = 2;
  const double w0 = 1 + kDamping / count / count;
  std::vector<double> value{1, w0}, slope{0, 1}, curvature{0, 0}, b(count + 1);
  for (int j = 2; j <= count; ++j) {
    value.push_back(2 * w0 * value[j - 1] - value[j - 2]);
    slope.push_back(2 * w0 * slope[j - 1] - slope[j - 2] + 2 * value[j - 1]);
    curvature.push_back(2 * w0 * curvature[j - 1] - curvature[j - 2] + 4 * slope[j - 1]);
    b[j] = curvature[j] / (slope[j] * slope[j]);
  }
  b[0] = b[1] = b[2];
  const double w1 = slope[count] / curvature[count];
  std::vector<ChebyshevStage> stages{{}, {.node = b[1] * w1}};
  for (int j = 2; j <= count; ++j) {
    const double kappa = 2 * w1 * b[j] / b[j - 1];
    stages.push_back({j == count ? 1 : w1 * curvature[j] / slope[j], 2 * w0 * b[j] / b[j - 1],
                      -b[j] / b[j - 2], kappa, (b[j - 1] * value[j - 1] - 1) * kappa});
  }
  return stages;
}

}  // namespace

void ChebyshevIntegrator::require_suitable(const Problem& problem) {
  const std::string mend = "; use time.method = \"esdirk4\" or \"crank_nicolson\"";
  if (!problem.steps_directly()) {
    throw InputError("time.method",
                     "rkc solves no equation, and this model has a constraint, an unknown number, an "
                     "integral or a probe in an equation, or a boundary condition that "
                     "needs an iteration" +
                         mend);
  }
  const Kernels& kernels = problem.model.at_order(problem.settings.order);
  for (const int field : problem.model.of_kind({Kind::evolved})) {
    if (!problem.model.fields[field].diffuses &&
        std::ranges::count(kernels("step_residuals").differenced, field) > 0) {
      throw InputError("time.method", "rkc is stable only for diffusion, and " + problem.name_of(field) +
                                          " is differentiated but does not diffuse" + mend +
                                          ", or for waves \"rk4\"");
    }
  }
}

ChebyshevIntegrator::ChebyshevIntegrator(Solution& whole, Strategy& strategy)
    : ExplicitIntegrator(whole, strategy),
      other_stage_(whole.allocate(evolved)),
      least_errors_(whole.problem.model.fields.size()) {}

// The radius costs about 30 stages to find. It is found anew once it may be stale, and if a step is repeated.
int ChebyshevIntegrator::stages_for(long steps_taken, double dt) {
  constexpr long kStagesBetweenReviews = 200;
  constexpr double kMostStages = 2000;  // round-off grows as their square; a longer step diverges
  constexpr double kMargin = 1.2, kReach = 0.53;
  const bool is_repeated = std::exchange(attempted_step_, steps_taken) == steps_taken;
  if (reviewed_step_ < 0 || (reviewed_step_ != steps_taken && is_repeated) ||
      stages_since_review_ > kStagesBetweenReviews || steps_taken > 2 * reviewed_step_ + 1) {
    radius_ = stiffness_of(*this, dt).radius;
    reviewed_step_ = steps_taken;
    stages_since_review_ = 0;
  }
  const double reach = kMargin * radius_ * dt + (is_damped() ? kMostDamping : 0);
  const int count = 1 + static_cast<int>(std::min(std::sqrt(1 + reach / kReach), kMostStages));
  stages_since_review_ += count;
  return count;
}

// The right-hand side holds Euler's step, u + dt rate(u). Each stage overwrites the last but one.
void ChebyshevIntegrator::take_step(const Method& /*table*/, long steps_taken, const Interval& interval,
                                    Effort& effort) {
  const double dt = interval.dt, time = solution.clock().time;
  const std::vector<ChebyshevStage> stages = chebyshev_stages(stages_for(steps_taken, dt));
  const MeshArrays &start = levels.aside(), &euler = solution.rhs;
  const double first = stages[1].node * dt;
  run_rates(
      kernel(),
      {.plain = {{&solution.fields, &other_stage_, first, first, first}, {&solution.fields, &euler, dt}},
       .next_stage = &other_stage_},
      is_damped());
  levels.begin();
  for (std::size_t j = 1; j < stages.size(); ++j) {
    const bool is_last = j + 1 == stages.size();
    interruption::poll();
    solution.set_clocks({is_last ? interval.end - interval.end_clearance : time + stages[j].node * dt, dt});
    solution.swap_fields(other_stage_, evolved);
    meet_conditions(is_last, effort);
    if (!is_last) {
      const ChebyshevStage& next = stages[j + 1];
      const auto lag = [&](std::size_t stage) { return (next.node - stages[stage].node) * dt; };
      const Sums sums{.stage = Sum{&start, &other_stage_, next.kappa * dt, lag(0), lag(j)},
                      .held = {Term{j == 1 ? &start : &other_stage_, next.nu, lag(j - 1)},
                               Term{&euler, next.gamma, lag(0)}, Term{&solution.fields, next.mu, lag(j)}},
                      .next_stage = &other_stage_};
      run_rates(kernel(), sums, is_damped());
    }
  }
  estimate_error(dt);
  if (filter_shared_edges(interval)) {  // which the estimate would take for an error
    meet_conditions(true, effort);
  }
  quadrature(start, dt, dt);
}

// It is 0.8 times the distance from the trapezoidal rule, which is a little more than the step's own error.
void ChebyshevIntegrator::estimate_error(double dt) {
  constexpr double kShare = 0.8, kConstant = 0.2;  // for two stages; it falls to 0.11
  const std::array terms{Term{&solution.fields, -kShare}, Term{&levels.aside(), kShare / 2, dt},
                         Term{&solution.rhs, kShare / 2, dt}};
  const std::vector<Components> groups = components_of(solution.problem.model);
  for (const Components& fields : groups) {
    combine(solution, fields, terms, other_stage_);
  }
  estimate.constant = kConstant;
  estimate.mean_squares =
      run_rates(kernel(), {.measured = Sum{&other_stage_, nullptr, kShare / 2 * dt}}, is_damped());
  // A radius that has outgrown the stages shows as a leap of the error. Adaptive steps reject that anyway.
  constexpr double kLeap = 100;
  const bool is_reviewed = reviewed_step_ == attempted_step_;
  is_in_doubt_ = !is_reviewed && !solution.problem.settings.controls_steps &&
                 std::ranges::any_of(evolved, [&](int field) {
                   return !(estimate.mean_squares[field] <= kLeap * least_errors_[field]);
                 });
  for (const int field : evolved) {
    const double error = estimate.mean_squares[field];
    least_errors_[field] = is_reviewed ? error : std::fmin(least_errors_[field], error);
    if (!std::isfinite(error) && !is_in_doubt_) {
      throw Unsolved{Verdict::diverged,
                     peak_of(solution, solution.fields, evolved, field),
                     solution.clock().time,
                     INFINITY,
                     {method.name}};
    }
  }
}

void ChebyshevIntegrator::transfer(Archive& archive) {
  ExplicitIntegrator::transfer(archive);
  archive.scalars("chebyshev", radius_, reviewed_step_, stages_since_review_);
  archive.numbers("least_errors", least_errors_);
}

}  // namespace kaup
