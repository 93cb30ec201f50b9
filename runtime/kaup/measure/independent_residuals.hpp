#pragma once

#include <vector>

#include "kaup/time/levels.hpp"

namespace kaup {

/// The rms of each residual of a one-sided kernel. Its stencils point forward, and turn round where they
/// would leave the domain. With `out`, the residuals are also stored. Collective.
std::vector<double> independent_residuals(const Solution& solution, const TimeLevels& levels,
                                          const Kernel& kernel, const MeshArrays* out = nullptr);

}  // namespace kaup
