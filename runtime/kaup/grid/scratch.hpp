#pragma once

#include <span>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// Arrays with the grid's strides, one for each of `slots`, of which only the rows of `box` exist. They
/// belong to the calling thread, until its next call.
const View* scratch_for(const Grid& grid, const Box& box, std::span<const int> slots);

}  // namespace kaup
