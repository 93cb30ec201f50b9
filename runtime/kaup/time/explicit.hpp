#pragma once

#include "kaup/time/integrator.hpp"
#include "kaup/time/stage_sums.hpp"

namespace kaup {

/// An explicit Runge-Kutta method, whose step all levels take together.
class ExplicitIntegrator : public Integrator {
 public:
  ExplicitIntegrator(Solution& whole, Strategy& strategy);

  /// How many copies of the evolved fields it holds, beside the start of a step and one stage.
  static int copies_for(const Problem& problem);

  [[nodiscard]] Estimate error_estimate() const override;
  void pause() override;

 protected:
  /// Makes the stage that the fields now hold fit to give its rates.
  void meet_conditions(bool is_last, Effort& effort);
  /// The part of that which needs no solver. It leaves the ghosts from other ranks under way.
  void meet_walls(const Ghosts& ghosts);
  /// At the end of a step, with scratch from these sums. Gives whether it has changed the fields.
  bool filter_shared_edges(const Interval& interval, StageSums& sums);
  bool filter_shared_edges(const Interval& interval) { return filter_shared_edges(interval, sums_); }
  void filter(const EdgeFilter& edge, std::span<const double> radii, double dt, StageSums& sums) const;
  [[nodiscard]] bool is_damped() const { return solution.problem.settings.dissipation > 0; }
  [[nodiscard]] std::string_view kernel() const { return is_damped() ? "damped_stage" : "explicit_stage"; }

  Estimate estimate{{}, method.estimate_power(), method.estimate_constant()};
  const bool projects;
  const bool solves_walls;    ///< directly
  const Ghosts stage_ghosts;  ///< those that the rates read

 private:
  void take_step(const Method& table, long steps_taken, const Interval& interval, Effort& effort) override;
  void add_rates(const std::vector<Sum>& sums) override { run_rates(kernel(), {sums}, false); }
  void forget() override { sums_.forget(); }

  void gather_room(bool is_measured);
  void add_stage_rates(int stage);

  const bool needs_solver_;
  Predictor constrained_;
  StageSums sums_;
};

}  // namespace kaup
