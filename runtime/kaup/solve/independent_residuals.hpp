#pragma once

#include <vector>

#include "kaup/solve/history.hpp"

namespace kaup {

/// The rms of each residual of a one-sided kernel. Its stencils point forward, and turn round where they
/// would leave the grid. With `out`, the residuals are also stored.
std::vector<double> independent_residuals(const Level& level, const History& history, const Kernel& kernel,
                                          const View* out = nullptr);

}  // namespace kaup
