#pragma once

#include <span>
#include <vector>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// Memory for the values of one tile. Each thread needs its own.
class Scratch {
 public:
  /// Arrays with the grid's strides, one for each of `slots`, of which only the rows of `box` exist. They
  /// last until the next call.
  const View* arrays(const Grid& grid, const Box& box, std::span<const int> slots);

 private:
  std::vector<double> buffer_;
  std::vector<View> views_;
};

}  // namespace kaup
