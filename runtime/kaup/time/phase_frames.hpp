#pragma once

#include "kaup/time/stepper.hpp"

namespace kaup {

/// Settles each of Settings::frame_proposals for the present state. A frame must at least halve the rates: if
/// the proposed one does not, the data's own frequency is tried, and then there is none. Collective.
void choose_phase_frames(const Stepper& stepper);

}  // namespace kaup
