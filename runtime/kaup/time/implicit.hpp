#pragma once

#include "kaup/time/integrator.hpp"

namespace kaup {

/// A diagonally implicit Runge-Kutta method whose first stage is the old state. Stage i solves
///
///   U_i - dt a_ii rate(U_i) = u + dt sum_{j<i} a_ij k_j + c_i dt dissipation(u),
///
/// together with the constraints and the boundary conditions at its time.
class ImplicitIntegrator : public Integrator {
 public:
  ImplicitIntegrator(Solution& whole, Strategy& strategy);

  [[nodiscard]] Estimate error_estimate() const override;

 protected:
  void take_step(const Method& table, long /*steps_taken*/, const Interval& interval,
                 Effort& effort) override {
    take_stages(table, interval, quadrature, effort);
  }
  void add_rates(const std::vector<Sum>& sums) override { run_rates("rate", {sums}, false); }
  void forget() override { first_rates_time_.reset(); }

  void take_stages(const Method& table, const Interval& interval, const Quadrature& at_stage, Effort& effort);
  void sum_right_hand_side(const Method& table, int stage) const;
  /// Sets the clocks, and adds dissipation to the right-hand side.
  void pose_stage(const Method& table, int stage, const Interval& interval);
  /// From the guess in the fields, and the right-hand side but for its dissipation.
  void solve_stage(const Method& table, int stage, const Interval& interval, Manner manner, Effort& effort);
  void keep_rates(int stage) const;
  /// A method of second order estimates its error from the two time levels before the step, if it has them.
  [[nodiscard]] bool has_past() const { return levels.smooth == 2 && &levels.aside() != &levels.older; }
  [[nodiscard]] Estimate estimate_from_past() const;

  Predictor predictor;
  std::vector<MeshArrays> rates;  ///< by stage

 private:
  void finish_step(const Interval& interval) override;
  void dissipate(double lag);

  std::optional<double> first_rates_time_;
  MeshArrays filter_scratch_;
};

}  // namespace kaup
