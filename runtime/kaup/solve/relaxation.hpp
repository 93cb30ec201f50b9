#pragma once

#include <span>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// One red-black Newton-Gauss-Seidel sweep of `unknowns`, boundary equations and ghosts included. The result
/// does not depend on how the grid is shared among threads and ranks. Returns the kernel's sums over black.
std::vector<double> sweep(Level& level, const Kernel& kernel, std::span<const int> unknowns,
                          double over_relaxation);

/// The rms residual of each equation.
std::vector<double> residual_norms(const Level& level, const Kernel& kernel, std::span<const int> unknowns);

}  // namespace kaup
