#pragma once

#include "kaup/grid/grid.hpp"

namespace kaup {

/// Arrays with the grid's strides, of which only plane k exists. They belong to the calling thread, until
/// its next call.
const View* scratch_plane(const Grid& grid, int k, std::size_t count);

}  // namespace kaup
