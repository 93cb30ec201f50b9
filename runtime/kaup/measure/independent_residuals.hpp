#pragma once

#include <vector>

#include "kaup/time/levels.hpp"

namespace kaup {

struct Residuals {
  std::vector<double> rms;
  /// For each field's equation, the mean size of its residual and of its terms. The rim of the domain is left
  /// out, since a singular corner is no fault of the run's.
  std::vector<double> balances;
};

/// The residuals of a one-sided kernel. Its stencils point forward, and turn round where they would leave the
/// domain. With `out`, they are also stored. Collective.
Residuals independent_residuals(const Solution& solution, const TimeLevels& levels, const Kernel& kernel,
                                const MeshArrays* out = nullptr);

}  // namespace kaup
