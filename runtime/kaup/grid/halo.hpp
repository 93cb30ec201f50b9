#pragma once

#include <array>
#include <span>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// A field with what its ghosts need to know.
struct Haloed {
  View view{};
  std::array<int, 4> parity{};    ///< in the three mirrors and the half turn
  std::array<bool, 6> regular{};  ///< physical faces beyond which it is mirrored rather than extrapolated
};

/// Fills ghost layers, edges and corners included, from symmetries, periodic images, other ranks and
/// extrapolation. If only one colour has changed since the last fill, say so. Collective on a distributed
/// grid.
void fill_ghosts(const Grid& grid, std::span<const Haloed> fields, GhostWidths widths,
                 int changed = kBothColours);

}  // namespace kaup
