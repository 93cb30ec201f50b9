#pragma once

#include <span>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

struct SweepStyle {
  double over_relaxation = 1;
  double inner_share = 0;  ///< see boundary::relax
  /// Ends with a sweep of the boundary alone. Edges lean on faces, and a coarse grid mishandles what they
  /// lag.
  bool settles_boundary = false;
};

/// One red-black Newton-Gauss-Seidel sweep of `unknowns`, boundary equations and ghosts included. The result
/// does not depend on how the grid is shared among threads and ranks. Returns the kernel's sums over black.
std::vector<double> sweep(Level& level, const Kernel& kernel, std::span<const int> unknowns,
                          const SweepStyle& style = {});

/// The rms residual of each equation.
std::vector<double> residual_norms(const Level& level, const Kernel& kernel, std::span<const int> unknowns);

}  // namespace kaup
