#pragma once

#include <vector>

#include "kaup/solvers/solver.hpp"

namespace kaup {

/// Newton's method for a constraint of first order in one dimension. Each step is a march from the end that
/// has the condition, through the finest level at each place.
class RadialMarch : public Solver {
 public:
  RadialMarch(Solution& solution, const EquationSet& set, int number);

  Norms measure(Goal& goal) override;
  /// Goes on until the constraint holds well.
  bool improve(Goal& goal) override;
  [[nodiscard]] double slowest_rate() const override { return 0.8; }

 private:
  double march(int level, const Box& box, double change);

  Solution& solution_;
  const EquationSet& set_;
  int number_;
  int field_;
  bool outward_;
  MeshArrays linearised_;  // the kernel's outputs; the march adds what is carried to each point's own change
  double excess_ = 0;
  double squares_ = 0;
};

}  // namespace kaup
