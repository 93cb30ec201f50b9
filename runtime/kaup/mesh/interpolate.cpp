// Interpolation of high order to a grid of half the spacing, one axis after another.

#include "kaup/mesh/tiles.hpp"
#include "kaup/mesh/transfer.hpp"

namespace kaup {
namespace {

constexpr int kMostTaps = 6;

struct Taps {
  int first = 0;
  int count = 1;
  std::array<double, kMostTaps> weights{1.0};
};

// Near a wall the points move inwards.
int first_tap(const Domain& coarse, int axis, int index, int count) {
  int first = floor_divide(index, 2) + 1 - count / 2;
  first = coarse.is_wall(2 * axis + 1) ? std::min(first, coarse.points[axis] - count) : first;
  return coarse.is_wall(2 * axis) ? std::max(first, 0) : first;
}

Taps taps_for(const Domain& coarse, int axis, int index, int count) {
  if (index % 2 == 0) {
    return {index / 2};
  }
  // By the number of points, and by which of them lies just below the fine one
  static const auto kWeights = [] {
    std::array<std::array<std::array<double, kMostTaps>, kMostTaps>, kMostTaps + 1> table{};
    for (int points = 2; points <= kMostTaps; ++points) {
      for (int below = 0; below < points; ++below) {
        for (int n = 0; n < points; ++n) {
          double& weight = table[points][below][n] = 1;
          for (int other = 0; other < points; ++other) {
            weight *= other == n ? 1 : (below + 0.5 - other) / (n - other);
          }
        }
      }
    }
    return table;
  }();
  const int first = first_tap(coarse, axis, index, count);
  return {first, count, kWeights[count][floor_divide(index, 2) - first]};
}

template <int Count>
[[gnu::always_inline]] inline void weigh_line(const Taps& taps, const double* values, std::ptrdiff_t apart,
                                              std::ptrdiff_t stride, int count, double* out,
                                              std::ptrdiff_t step) {
  const std::array<double, kMostTaps> weights = taps.weights;
#pragma omp simd
  for (int m = 0; m < count; ++m) {
    double sum = 0;
#pragma GCC unroll 6
    for (int n = 0; n < Count; ++n) {
      sum += weights[n] * values[n * apart + m * stride];
    }
    out[m * step] = sum;
  }
}

// out[m * step] = the weighted sum over taps n of values[n * apart + m * stride]
void combine(const Taps& taps, const double* values, std::ptrdiff_t apart, std::ptrdiff_t stride, int count,
             double* out, std::ptrdiff_t step = 1) {
  const auto with = [&](std::ptrdiff_t known_stride, std::ptrdiff_t known_step)
      __attribute__((always_inline)) {
    if (taps.count == 1) {
      weigh_line<1>(taps, values, apart, known_stride, count, out, known_step);
    } else if (taps.count == 4) {
      weigh_line<4>(taps, values, apart, known_stride, count, out, known_step);
    } else {
      weigh_line<kMostTaps>(taps, values, apart, known_stride, count, out, known_step);
    }
  };
  if (stride == 1 && step == 1) {
    with(1, 1);
  } else {
    with(stride, step);
  }
}

// Every second point of a line, for as long as they have the same weights
struct Stretch {
  int first;
  int count;
  Taps taps;
};

void list_stretches(const Domain& coarse, const Box& box, int axis, int count,
                    std::vector<Stretch>& stretches) {
  stretches.clear();
  for (int first = box.lo[axis]; first < box.lo[axis] + 2; ++first) {
    for (int index = first; index < box.hi[axis]; index += 2) {
      const Taps taps = taps_for(coarse, axis, index, count);
      if (index == first || taps.first != stretches.back().taps.first + stretches.back().count) {
        stretches.push_back({index, 0, taps});
      }
      ++stretches.back().count;
    }
  }
}

}  // namespace

Box support_of(const Domain& coarse, const Box& fine, int count) {
  Box support = fine;
  for (int axis = 0; axis < 3; ++axis) {
    int first = floor_divide(fine.lo[axis], 2);
    int end = floor_divide(fine.hi[axis], 2) + 1;
    for (const int index : {fine.lo[axis], fine.lo[axis] + 1, fine.hi[axis] - 2, fine.hi[axis] - 1}) {
      if (fine.contains(axis, index)) {
        const Taps taps = taps_for(coarse, axis, index, count);
        first = std::min(first, taps.first);
        end = std::max(end, taps.first + taps.count);
      }
    }
    support = support.with(axis, first, end);
  }
  return support;
}

void interpolate_box(const Domain& coarse, const double* values, const Box& extent, int count,
                     const Layout& layout, const View& array, const Box& box) {
  // The thinnest axis goes first, and the longest is the inner loop.
  std::array axes{2, 1, 0};
  std::ranges::sort(axes, {}, [&](int axis) { return 3 * std::min(box.extent(axis), 8) - axis; });
  const auto [thin, middle, inner] = axes;
  const Box support = support_of(coarse, box, count);
  const std::array<std::ptrdiff_t, 3> strides{1, extent.extent(0),
                                              static_cast<std::ptrdiff_t>(extent.layer(2, 0).size())};
  const int length = support.extent(inner);
  thread_local std::vector<double> plane;
  thread_local std::vector<Stretch> stretches;
  plane.resize(std::max(plane.size(), static_cast<std::size_t>(length) * (support.extent(middle) + 1)));
  double* line = plane.data() + static_cast<std::size_t>(length) * support.extent(middle);
  list_stretches(coarse, box, inner, count, stretches);
  const std::ptrdiff_t step = inner == 0 ? 1 : 2 * (inner == 1 ? layout.stride_y : layout.stride_z);
  Index at{};
  for (at[thin] = box.lo[thin]; at[thin] < box.hi[thin]; ++at[thin]) {
    const Taps across = taps_for(coarse, thin, at[thin], count);
    Index start = support.lo;
    start[thin] = across.first;
    for (int row = 0; row < support.extent(middle); ++row) {
      combine(across, values + extent.position(start) + row * strides[middle], strides[thin], strides[inner],
              length, &plane[row * length]);
    }
    for (at[middle] = box.lo[middle]; at[middle] < box.hi[middle]; ++at[middle]) {
      const Taps taps = taps_for(coarse, middle, at[middle], count);
      combine(taps, &plane[(taps.first - support.lo[middle]) * length], length, 1, length, line);
      for (const Stretch& stretch : stretches) {
        at[inner] = stretch.first;
        combine(stretch.taps, line + (stretch.taps.first - support.lo[inner]), 1, 1, stretch.count,
                &layout.at(array, at), step);
      }
    }
  }
}

void Transfer::interpolate_ghosts(const Arrays& from, const Arrays& to, const Slots& slots, int width) {
  if (width > 0) {
    interpolate(width, from, to, slots);
  }
}

void Transfer::interpolate(const Arrays& from, const Arrays& to, const Slots& slots) {
  interpolate(0, from, to, slots);
}

void Transfer::interpolate(int width, const Arrays& from, const Arrays& to, const Slots& slots) {
  const int count = fine.order + 2;
  auto [entry, is_new] = interpolations_.try_emplace(width);
  Interpolation& work = entry->second;
  if (is_new) {
    const std::vector<Image> images = images_of(fine.domain);
    const auto supports = [&](int number) {
      const Region& region = fine.regions()[number];
      std::vector<Box> boxes = width == 0 ? std::vector{region.box} : fine.shell(region.box, width);
      for (std::size_t n = 0; width > 0 && n < images.size() * fine.boxes.size(); ++n) {
        boxes = without(boxes, images[n % images.size()].apply(fine.boxes[n / images.size()].box));
      }
      for (Box& box : boxes) {
        if (region.rank == world::rank()) {
          work.parts.push_back({region.holder, box});
        }
        box = support_of(coarse.domain, box, count);
      }
      return boxes;
    };
    work.plan = CopyPlan(coarse.regions(), in_shadows(supports), images_of(coarse.domain));
  }
  fetch(work.plan, from, slots, CopyPlan::Mode::set);
  const int parts = static_cast<int>(work.parts.size());
  parallel_for(0, parts * static_cast<int>(slots.size()), points_in(work.parts) * slots.size(),
               [&](int task) {
                 const auto& [grid, box] = work.parts[task % parts];
                 interpolate_box(coarse.domain, shadow(grid, task / parts), extents_[grid], count,
                                 fine.grids[grid].layout, to[grid][slots[task / parts].number], box);
               });
}

}  // namespace kaup
