#pragma once

#include <vector>

#include "kaup/time/integrator.hpp"

namespace kaup {

/// A rough account of the error that fixed steps have added up to. Calls are collective.
class StepError {
 public:
  struct Share {
    double share = 0;  ///< of the field's size
    int field = 0;
    bool is_growing = false;  ///< the field, as one that starts from zero does; the share may then yet fall
  };

  explicit StepError(const Problem& problem);

  /// The most e-foldings that a disturbance might have made in one implicit step, which would damp it
  /// instead.
  double foldings = 0;

  /// Call after an attempt. Throws Unsolved if it left a field that is not finite. Gives whether the error
  /// has leapt, as it does when the step is unstable.
  bool inspect(Integrator& integrator);
  /// Call once that attempt is accepted.
  void add(Integrator& integrator, long steps);
  [[nodiscard]] Share largest() const;

  void transfer(Archive& archive);

 private:
  std::vector<Components> groups_;
  // By group
  std::vector<double> embedded_;  // the latest attempt's estimate, if the method has one
  std::vector<double> alarms_;    // the estimate that would be a leap
  std::vector<double> scales_;    // the largest so far
  std::vector<double> errors_;
  std::vector<double> earlier_scales_;  // at the look before the last
};

}  // namespace kaup
