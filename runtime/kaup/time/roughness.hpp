#pragma once

#include "kaup/time/stepper.hpp"

namespace kaup {

/// Whether the first step, just attempted, has left the shortest waves of a diffusing field to flip their
/// sign in every step. Crank-Nicolson does that to data with a jump or a kink, when the step is long for
/// those waves. Collective.
bool would_ring(const Stepper& stepper);

}  // namespace kaup
