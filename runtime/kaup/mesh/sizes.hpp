#pragma once

#include <span>
#include <vector>

#include "kaup/mesh/mesh.hpp"

namespace kaup {

/// Root mean squares that say how large a field is, in its own units.
struct Sizes {
  double mean = 0;
  double variation = 0;  ///< about the mean
  double roughness = 0;  ///< of the second differences, summed over the axes
  double change = 0;     ///< from the other arrays

  [[nodiscard]] double magnitude() const;
};

/// The tiles from which an estimate takes its sample: some of their rows, whatever the ranks.
const Parts& sample_of(const Level& level);

/// Calls visit(colour, first, end, parity) for the half rows of such a part that belong to the sample.
template <class Visit>
void for_each_sampled_row(const Level& level, const Part& part, Visit&& visit) {
  const Domain& domain = level.domain;
  const Layout& layout = level.grids[part.grid].layout;
  const auto is_taken = [&](int axis, int index) {
    const int stride = domain.points[axis] < 15 ? 1 : domain.points[axis] < 100 ? 3 : 5;
    return (index - domain.intervals(axis) / 2) % stride == 0;
  };
  for (int k = part.box.lo[2]; k < part.box.hi[2]; ++k) {
    for (int j = part.box.lo[1]; is_taken(2, k) && j < part.box.hi[1]; ++j) {
      for (int parity = 0; is_taken(1, j) && parity < 2; ++parity) {
        visit(layout.colour(parity, j, k), layout.row(j, k) + layout.slot(parity, part.box.lo[0]),
              layout.row(j, k) + layout.slot(parity, part.box.hi[0]), parity);
      }
    }
  }
}

/// Estimates the sizes of these arrays, by slot, from a sample of every level. One layer of ghosts must be
/// filled. Collective.
std::vector<Sizes> estimate_sizes(const Mesh& mesh, const MeshArrays& arrays, const MeshArrays& others,
                                  std::span<const int> slots);

}  // namespace kaup
