#pragma once

#include <array>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// How an array goes on beyond the points that are computed.
struct Continuation {
  Parity parity = kEven;
  std::array<bool, 6> regular{};  ///< walls beyond which it is mirrored rather than extrapolated
  bool is_bounded = false;        ///< between points it stays within their values, since it may jump
};

/// Fills the ghosts beyond the walls, edges and corners included. The shared ghosts must be filled.
void extrapolate(const Grid& grid, const View& array, const Continuation& continuation, GhostWidths widths);

}  // namespace kaup
