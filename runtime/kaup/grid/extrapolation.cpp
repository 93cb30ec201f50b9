#include "kaup/grid/extrapolation.hpp"

namespace kaup {
namespace {

constexpr int kMostLayers = 6;

// One ghost layer as a weighted sum of other layers along its axis. Spare layers have no weight.
struct LayerSum {
  std::array<int, kMostLayers> layers{};
  std::array<double, kMostLayers> weights{};
};

LayerSum polynomial_through(int count, int ghost, int inward) {
  LayerSum sum{.weights = {static_cast<double>(count)}};
  for (int n = 0; n < kMostLayers; ++n) {
    sum.layers[n] = ghost + inward * std::min(n + 1, count);
    if (n > 0 && n < count) {
      sum.weights[n] = -sum.weights[n - 1] * (count - n) / (n + 1);
    }
  }
  return sum;
}

// Sets `count` values that lie `stride` apart, from `first` on.
[[gnu::always_inline]] inline void fill_line(const Layout& layout, const View& array, const LayerSum& sum,
                                             int axis, Index first, int count, std::ptrdiff_t stride) {
  double* ghost = &layout.at(array, first);
  std::array<const double*, kMostLayers> sources{};
  for (int n = 0; n < kMostLayers; ++n) {
    first[axis] = sum.layers[n];
    sources[n] = &layout.at(array, first);
  }
  const std::array<double, kMostLayers> weights = sum.weights;
#pragma omp simd
  for (int m = 0; m < count; ++m) {
    double value = 0;
#pragma GCC unroll 6
    for (int n = 0; n < kMostLayers; ++n) {
      value += weights[n] * sources[n][m * stride];
    }
    ghost[m * stride] = value;
  }
}

void fill_layer(const Layout& layout, const View& array, const LayerSum& sum, int axis, const Box& layer) {
  // Every second point of a line has the same colour. Lines run along x, or along y on a face of x.
  const int along = axis == 0 ? 1 : 0;
  for_each_point(layer.with(along, layer.lo[along], std::min(layer.lo[along] + 2, layer.hi[along])),
                 [&](const Index& first) {
                   const int count = (layer.hi[along] - first[along] + 1) / 2;
                   if (along == 0) {
                     fill_line(layout, array, sum, axis, first, count, 1);
                   } else {
                     fill_line(layout, array, sum, axis, first, count, 2 * layout.stride_y);
                   }
                 });
}

}  // namespace

void extrapolate(const Grid& grid, const View& array, const Continuation& continuation, GhostWidths widths) {
  const Domain& domain = grid.domain;
  const Box wanted = intersection(
      domain.within_walls(domain.grown(grid.owned, std::max(widths.shared, widths.walls)), widths.walls),
      grid.stored);
  // Each axis takes in the ghosts of those before it, which fills edges and corners.
  Box filled = domain.within_walls(wanted);
  for (int axis = 0; axis < 3; ++axis) {
    const int count = std::min(grid.order + 2, filled.extent(axis));
    for (int end = 0; end < 2; ++end) {
      const int inward = end == 0 ? 1 : -1;
      const int wall = end == 0 ? filled.lo[axis] : filled.hi[axis] - 1;
      for (int ghost = wall - inward; wanted.contains(axis, ghost); ghost -= inward) {
        LayerSum sum = polynomial_through(count, ghost, inward);
        if (continuation.regular[2 * axis + end]) {
          sum.layers.fill(2 * wall - ghost);
          sum.weights = {1.0 * continuation.parity[axis]};
        }
        fill_layer(grid.layout, array, sum, axis, filled.layer(axis, ghost));
      }
    }
    filled = filled.with(axis, wanted.lo[axis], wanted.hi[axis]);
  }
}

}  // namespace kaup
