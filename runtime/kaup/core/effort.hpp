#pragma once

namespace kaup {

/// Totals since t = 0.
struct Effort {
  long cycles = 0;          ///< multigrid cycles and direct solves in time steps
  long sweeps = 0;          ///< relaxation sweeps of the implicit stages, outside cycles
  long initial_cycles = 0;  ///< the cycles of the first solve
};

}  // namespace kaup
