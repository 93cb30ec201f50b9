#include "kaup/mesh/weighting.hpp"

#include "kaup/core/rows.hpp"
#include "kaup/mesh/transfer.hpp"

namespace kaup {
namespace {

using Gift = Weighting::Gift;

constexpr int kIrregular = 4;  // points at each end of a row that a wall may affect

// Walls are restricted along themselves, apart from the interior. Next to a wall with a condition on the
// derivative, the first point stands for one and a half cells: those weights keep the residual's integral, on
// which the smoothest error then depends.
Gift gift_of(const Domain& fine, const Domain& coarse, const std::array<bool, 6>& free_walls, int axis,
             int index) {
  const int own = fine.intervals(axis);
  const int other = coarse.intervals(axis);
  const auto [below, share] = place_on(index, own, other);
  // The image of a symmetry plane gives the other half.
  double volume = fine.halved(axis) && 2 * index == own ? 0.5 : 1.0;
  const bool on_wall = (index == 0 && fine.is_wall(2 * axis)) || (index == own && fine.is_wall(2 * axis + 1));
  if (own == other || on_wall) {
    return {below, {volume, 0}};
  }
  volume *= static_cast<double>(other) / own;
  Gift gift{below, {volume * (1 - share), volume * share}};
  for (int end = 0; end < 2; ++end) {
    if (!fine.is_wall(2 * axis + end)) {
      continue;
    }
    const bool is_free = free_walls[2 * axis + end];
    if (below + end == end * other) {
      gift.weights[1 - end] += is_free ? gift.weights[end] : 0;
      gift.weights[end] = 0;
    }
    for (int n = 0; is_free && n < 2; ++n) {
      gift.weights[n] *= index == (end == 0 ? 1 : own - 1) ? 1.5 : 1.0;
      gift.weights[n] /= below + n == (end == 0 ? 1 : other - 1) ? 1.5 : 1.0;
    }
  }
  return gift;
}

}  // namespace

Weighting::Weighting(const Domain& fine, const Domain& coarse, const std::array<bool, 6>& free_walls,
                     const Box& box)
    : box_(box) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int index = box.lo[axis]; index < box.hi[axis]; ++index) {
      gifts_[axis].push_back(gift_of(fine, coarse, free_walls, axis, index));
    }
  }
  if (fine.intervals(0) == 2 * coarse.intervals(0) && box.extent(0) > 2 * kIrregular + 2) {
    plain_ = {(box.lo[0] + kIrregular + 1) / 2 * 2, (box.hi[0] - kIrregular) / 2 * 2};
  }
}

void Weighting::weigh_row(const Layout& layout, const View& array, int j, int k, double* line) const {
  const std::array halves{layout.alternate(array, box_.lo[0], j, k),
                          layout.alternate(array, box_.lo[0] + 1, j, k)};
  const auto give = [&](int first, int end) {
    for (int m = first - box_.lo[0]; m < end - box_.lo[0]; ++m) {
      const auto& [below, weights] = gifts_[0][m];
      for (int n = 0; n < 2; ++n) {
        line[below + n] += weights[n] != 0 ? weights[n] * halves[m & 1][m >> 1] : 0;
      }
    }
  };
  const auto [first, end] = plain_;
  std::fill(line + gifts_[0].front().below, line + gifts_[0].back().below + 2, 0.0);
  if (first == end) {
    return give(box_.lo[0], box_.hi[0]);
  }
  const double* even = layout.alternate(array, first, j, k);
  const double* odd = layout.alternate(array, first + 1, j, k);
  double* out = line + first / 2;
  const int count = (end - first) / 2;
  out[0] = 0.5 * even[0] + 0.25 * odd[0];
#pragma omp simd
  for (int m = 1; m < count; ++m) {
    out[m] = 0.5 * even[m] + 0.25 * (odd[m - 1] + odd[m]);
  }
  out[count] = 0.25 * odd[count - 1];
  give(box_.lo[0], first);
  give(end, box_.hi[0]);
}

void Weighting::weigh(const Layout& layout, const View& array, const Box& tile, double factor,
                      const Box& extent, double* sums) const {
  thread_local std::vector<double> line;
  line.resize(std::max<std::size_t>(line.size(), extent.extent(0) + 1));
  for_each_point(tile.layer(0, tile.lo[0]), [&](const Index& at) {
    weigh_row(layout, array, at[1], at[2], line.data() - extent.lo[0]);
    const Gift& y = gifts_[1][at[1] - box_.lo[1]];
    const Gift& z = gifts_[2][at[2] - box_.lo[2]];
    for (int corner = 0; corner < 4; ++corner) {
      if (const double weight = y.weights[corner & 1] * z.weights[corner >> 1]; weight != 0) {
        add_scaled(factor * weight, line.data(), extent.extent(0),
                   sums + extent.position({extent.lo[0], y.below + (corner & 1), z.below + (corner >> 1)}));
      }
    }
  });
}

}  // namespace kaup
