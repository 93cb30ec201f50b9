#pragma once

#include <memory>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The full approximation scheme for a level's elliptic equations. A cycle starts with the residual, so the
/// convergence test of one cycle can be the first pass of the next.
class Multigrid {
 public:
  explicit Multigrid(Level& level);
  ~Multigrid();
  Multigrid(const Multigrid&) = delete;
  Multigrid& operator=(const Multigrid&) = delete;

  /// Carries the level's sources to all coarser ones. They need only be roughly up to date.
  void restrict_sources();
  /// Restricts the residual, and returns its rms for each equation. No field changes.
  std::vector<double> begin_cycle();
  /// Corrects from the coarser levels, and smooths.
  void finish_cycle();

 private:
  struct Child;
  Multigrid(Level& level, int last_axis);

  void add_child(const Axes& axes, int last_axis);
  std::vector<double> descend(Child& child);
  void correct(Child& child);
  void solve_as_coarse_level();
  void smooth(int sweeps);
  void solve_coarsest();

  Level& level_;
  std::vector<std::unique_ptr<Child>> children_;
};

/// The coarsest grid that multigrid reaches.
Domain coarsest_domain(Domain domain, bool anisotropic);

}  // namespace kaup
