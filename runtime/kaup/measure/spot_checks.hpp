#pragma once

#include <vector>

#include "kaup/core/finding.hpp"
#include "kaup/equations/solution.hpp"

namespace kaup {

/// Draws a few hundred of the mesh's points, and more often those where a field stands out, so that a small
/// pulse in a large box is not missed. The draw is the same on any number of ranks. Collective.
std::vector<Spot> choose_spots(const Solution& solution);

}  // namespace kaup
