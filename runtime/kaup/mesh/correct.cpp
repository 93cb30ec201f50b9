// The coarse-grid correction, by linear interpolation.

#include "kaup/mesh/tiles.hpp"
#include "kaup/mesh/transfer.hpp"

namespace kaup {
namespace {

// Subtracts line[coarse index], interpolated, from the points of a row.
void subtract_row(const Transfer& transfer, const Layout& layout, const View& array, const Box& box, int j,
                  int k, const double* line, std::span<const Between> places) {
  const bool halves = transfer.fine.domain.intervals(0) == 2 * transfer.coarse.domain.intervals(0);
  for (int first = box.lo[0]; first < std::min(box.lo[0] + 2, box.hi[0]); ++first) {
    double* values = layout.alternate(array, first, j, k);
    const int count = (box.hi[0] - first + 1) / 2;
    if (halves) {
      const double* below = line + first / 2;
      const double* above = below + first % 2;
#pragma omp simd
      for (int m = 0; m < count; ++m) {
        values[m] -= 0.5 * (below[m] + above[m]);
      }
      continue;
    }
    for (int m = 0; m < count; ++m) {
      const auto [below, share] = places[first - box.lo[0] + 2 * m];
      values[m] -= (1 - share) * line[below] + share * line[below + 1];
    }
  }
}

}  // namespace

void Transfer::remember(const Arrays& from, const Slots& slots) {
  fetch(correction_, from, slots, CopyPlan::Mode::set);
}

void Transfer::correct(const Arrays& from, const Arrays& to, const Slots& slots) {
  fetch(correction_, from, slots, CopyPlan::Mode::subtract);  // which leaves minus the change
  const auto place = [&](int axis, int index) {
    return place_on(index, fine.domain.intervals(axis), coarse.domain.intervals(axis));
  };
  for_each_tile(
      fine_tiles_,
      [&](const Part& tile) {
        const Box& extent = extents_[tile.grid];
        const std::vector<Between>& places = along_x_[tile.grid];
        const int first = places.front().below;
        const int count = places.back().below + (places.back().share > 0 ? 2 : 1) - first;
        thread_local std::vector<double> storage;
        storage.assign(count + 1, 0.0);
        double* line = storage.data();
        for_each_point(tile.box.layer(0, 0), [&](const Index& at) {
          const Between y = place(1, at[1]);
          const Between z = place(2, at[2]);
          const std::ptrdiff_t up_y = y.share > 0 ? extent.extent(0) : 0;
          const std::ptrdiff_t up_z = z.share > 0 ? extent.layer(2, 0).size() : 0;
          const std::array weights{(1 - y.share) * (1 - z.share), y.share * (1 - z.share),
                                   (1 - y.share) * z.share, y.share * z.share};
          for (std::size_t n = 0; n < slots.size(); ++n) {
            const double* row = shadow(tile.grid, n) + extent.position({first, y.below, z.below});
#pragma omp simd
            for (int i = 0; i < count; ++i) {
              line[i] = (weights[0] * row[i] + weights[1] * row[i + up_y]) +
                        (weights[2] * row[i + up_z] + weights[3] * row[i + up_y + up_z]);
            }
            subtract_row(*this, fine.grids[tile.grid].layout, to[tile.grid][slots[n].number], tile.box, at[1],
                         at[2], line - first, places);
          }
        });
      },
      slots.size());
}

}  // namespace kaup
