#pragma once

#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// Solves each first-order constraint in turn, by Newton steps that march from the end with its condition.
void solve_radial(Level& level);

/// The rms residual of each, at the half points.
std::vector<double> radial_norms(const Level& level);

}  // namespace kaup
