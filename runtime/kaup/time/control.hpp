#pragma once

#include <optional>
#include <vector>

#include "kaup/time/stepper.hpp"

namespace kaup {

/// Thrown when no step is short enough. Every rank throws it, and the state is that before the step.
struct StepTooShort {
  double dt;
  int field;                        ///< whose error was largest
  std::optional<Unsolved> failure;  ///< if it was a solve that failed
};

/// Chooses the steps of a run, and judges their error. It outlives any one mesh. Calls are collective.
class StepControl {
 public:
  explicit StepControl(const Problem& problem);

  long steps = 0;
  long rejected = 0;

  /// Takes one step. Under time.tolerance, it ends no later than `until`. Throws Unsolved or StepTooShort.
  void advance(Stepper& stepper, double until, Effort& effort, const std::function<void()>& before_attempt);

  /// For a fixed step: the field whose error in time has grown to a large share of its size, with that share.
  [[nodiscard]] std::optional<std::pair<int, double>> large_error() const;
  void transfer(Archive& archive);

 private:
  struct Excess {
    double ratio = 0;  // of the error to what the tolerance allows
    int field = 0;
    int power = 1;  // of the step, by which the error falls
  };

  void take_fixed_step(Stepper& stepper, Effort& effort, const std::function<void()>& before_attempt);
  void take_controlled_step(Stepper& stepper, double until, Effort& effort,
                            const std::function<void()>& before_attempt);
  Excess judge(const Stepper& stepper, const std::vector<Sizes>& before);
  void watch(const Stepper& stepper, const std::vector<double>& embedded_errors);

  std::vector<Components> groups_;
  double next_dt_;
  // By group
  std::vector<double>
      scales_;  // under control a floor for a field that starts from nothing; else the largest so far
  std::vector<double> errors_;  // of fixed steps, added up
};

}  // namespace kaup
