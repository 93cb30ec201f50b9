#pragma once

#include <functional>
#include <vector>

#include "kaup/solvers/coupled.hpp"
#include "kaup/time/methods.hpp"
#include "kaup/time/predictor.hpp"

namespace kaup {

/// Takes the stages of a Method on one mesh. Calls are collective.
///
/// Each stage has its own phase frame, which coincides with the plain one at that stage's time. So only what
/// goes into its right-hand side is turned, and no stored field ever is.
class Stepper {
 public:
  Stepper(Solution& whole, Strategy& strategy);

  /// Whether the predictor can count on equal steps of one stage.
  static bool is_even(const Settings& settings);

  Solution& solution;
  const Method& method;
  TimeLevels levels;
  Predictor predictor;
  CoupledSolver solver;
  /// If set, it is called while the fields are those of each stage, with that stage's weight in an integral
  /// over time.
  std::function<void(double weight)> at_stage;

  /// Solves the constraints for the fields as they are, and makes them the first state. Throws Unsolved.
  void start(Effort& effort);
  /// Tries a step that ends at `end`. One of the next two must follow, also if this throws Unsolved.
  void attempt(const Method& table, long steps_taken, double dt, double end, Effort& effort);
  void accept();
  /// Puts back all that the attempt changed.
  void retreat();

  /// The error of the attempt as a sum, and the power of the step by which it falls.
  [[nodiscard]] std::pair<std::vector<Term>, int> error_estimate() const;

 private:
  void find_rates(double keep, double factor, double lag, const MeshArrays& out) const;
  [[nodiscard]] std::vector<Term> terms_of(const Method& table, int stage) const;
  void sum_stage(const Method& table, int stage) const;
  void pose_stage(const Method& table, int stage) const;
  void assemble(std::span<const Term> terms) const;
  void dissipate(double lag) const;
  void take_explicit_values() const;
  void keep_rates(const Method& table, int stage);

  Strategy& strategy_;
  std::vector<int> evolved_;
  std::vector<MeshArrays> rates_;  // by stage
  bool has_first_rates_ = false;
  // From before the attempt
  double start_time_ = 0;
  Strategy start_strategy_;
  std::vector<double> start_defects_;
};

}  // namespace kaup
