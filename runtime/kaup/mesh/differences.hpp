#pragma once

#include <span>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// Sets `sizes` to the sum over the axes of the absolute undivided difference of this degree, at the points
/// `first`, two further along x, and so on. It reads (degree + 1)/2 layers of ghosts.
void difference_sizes(const Grid& grid, const View& array, int degree, const Index& first,
                      std::span<double> sizes);

/// Calls visit(first, count) for the points of each colour in each row of a box.
template <class Visit>
void for_each_alternation(const Box& box, Visit&& visit) {
  for_each_point(box.with(0, box.lo[0], std::min(box.lo[0] + 2, box.hi[0])),
                 [&](const Index& first) { visit(first, (box.hi[0] - first[0] + 1) / 2); });
}

}  // namespace kaup
