#include "kaup/multigrid/restrict.hpp"

#include <vector>

#include "kaup/parallel/threads.hpp"

namespace kaup {
namespace {

// Three fine points and their weights. Along an axis that is not coarsened they are one point.
struct Taps {
  std::array<int, 3> index;
  std::array<double, 3> weight;
};

Taps taps_at(const Coarsening& step, const RestrictionTarget& target, int axis, int coarse) {
  if (!step.axes[axis]) {
    return {{coarse, coarse, coarse}, {0.0, 1.0, 0.0}};
  }
  const std::array index{2 * coarse - 1, 2 * coarse, 2 * coarse + 1};
  // Next to a free face the first point stands for one and a half cells. These weights keep the residual's
  // integral, on which the smoothest error then depends.
  if (coarse == 1 && target.free_faces[2 * axis]) {
    return {index, {1.0 / 2, 1.0 / 3, 1.0 / 6}};
  }
  if (coarse == step.coarse.domain.intervals(axis) - 1 && target.free_faces[2 * axis + 1]) {
    return {index, {1.0 / 6, 1.0 / 3, 1.0 / 2}};
  }
  return {index, {0.25, 0.5, 0.25}};
}

void weigh(const std::array<const double*, 3>& rows, const std::array<double, 3>& weight, int count,
           double* out) {
  const double *a = rows[0], *b = rows[1], *c = rows[2];
  const double wa = weight[0], wb = weight[1], wc = weight[2];
#pragma omp simd
  for (int m = 0; m < count; ++m) {
    out[m] = wa * a[m] + wb * b[m] + wc * c[m];
  }
}

// Restricts one fine plane along y and x, into a dense plane over `box`.
void restrict_in_plane(const Coarsening& step, const View& fine, int k, const RestrictionTarget& target,
                       const Box& box, std::vector<double>& lines, double* plane) {
  const int count = box.extent(0);
  const bool along_x = step.axes[0];
  const int first = along_x ? 2 * box.lo[0] - 1 : box.lo[0];
  const std::array lengths{along_x ? count + 1 : (count + 1) / 2, along_x ? count : count / 2};
  const std::array halves{lines.data(), lines.data() + count + 1};
  for (int j = box.lo[1]; j < box.hi[1]; ++j, plane += count) {
    const Taps taps = taps_at(step, target, 1, j);
    for (int half = 0; half < 2; ++half) {
      const auto row = [&](int n) {
        return step.fine.layout.alternate(fine, first + half, taps.index[n], k);
      };
      weigh({row(0), row(1), row(2)}, taps.weight, lengths[half], halves[half]);
    }
    if (!along_x) {
      for (int m = 0; m < count; ++m) {
        plane[m] = halves[m & 1][m >> 1];
      }
      continue;
    }
    weigh({halves[0], halves[1], halves[0] + 1}, {0.25, 0.5, 0.25}, count, plane);
    for (int end = 0; end < 2; ++end) {
      if (const int m = end * (count - 1); target.free_faces[end]) {
        weigh({halves[0] + m, halves[1] + m, halves[0] + m + 1},
              taps_at(step, target, 0, box.lo[0] + m).weight, 1, plane + m);
      }
    }
  }
}

// Restricts onto `box`, which is one thread's part of a slab of `whole`.
void restrict_slab(const Coarsening& step, const StripSource& strips,
                   std::span<const RestrictionTarget> targets, double factor, const Box& whole,
                   const Box& box) {
  const int count = box.extent(0);
  const std::size_t area = box.layer(2, 0).size();
  thread_local std::vector<double> ring;  // the last three planes of each target, restricted in the plane
  ring.resize(std::max(ring.size(), 3 * targets.size() * area));
  const auto slot = [&](std::size_t target, int k) {
    return ring.data() + (3 * target + (k + 3) % 3) * area;
  };
  const auto overlaps = [&](int axis) { return step.axes[axis] && box.lo[axis] > whole.lo[axis]; };
  std::vector<double> lines(2 * count + 1);
  const Box needed = step.footprint(box);
  int next = needed.lo[2];
  for (int k = box.lo[2]; k < box.hi[2]; ++k) {
    for (; next <= (step.axes[2] ? 2 * k + 1 : k); ++next) {
      const int repeated = overlaps(2) && next == needed.lo[2] ? needed.extent(1) : overlaps(1) ? 1 : 0;
      const View* fine = strips(needed.layer(2, next), repeated);
      for (std::size_t n = 0; n < targets.size(); ++n) {
        restrict_in_plane(step, fine[n], next, targets[n], box, lines, slot(n, next));
      }
    }
    for (std::size_t n = 0; n < targets.size(); ++n) {
      const auto [index, weight] = taps_at(step, targets[n], 2, k);
      for (int j = 0; j < box.extent(1); ++j) {
        weigh({slot(n, index[0]) + j * count, slot(n, index[1]) + j * count, slot(n, index[2]) + j * count},
              {factor * weight[0], factor * weight[1], factor * weight[2]}, count, lines.data());
        write_row(step.coarse.layout, targets[n].view, {box.lo[0], box.lo[1] + j, k}, count, lines.data());
      }
    }
  }
}

}  // namespace

Box Coarsening::footprint(Box box) const {
  for (int axis = 0; axis < 3; ++axis) {
    box = axes[axis] ? box.with(axis, 2 * box.lo[axis] - 1, 2 * box.hi[axis]) : box;
  }
  return box;
}

void restrict_strips(const Coarsening& step, const StripSource& strips, int rows,
                     std::span<const RestrictionTarget> targets, double factor) {
  const Box whole = intersection(step.share, step.coarse.interior);
  share_out(whole.lo[2], whole.hi[2], step.fine.owned.size(), [&](int begin, int end) {
    for_each_slab(whole.with(2, begin, end), 1, step.axes[1] ? (rows + 1) / 2 : rows,
                  [&](const Box& slab) { restrict_slab(step, strips, targets, factor, whole, slab); });
  });
}

void inject(const Coarsening& step, const View& fine, const View& coarse) {
  const Box& box = step.share;
  const auto above = [&](int axis, int index) { return step.axes[axis] ? 2 * index : index; };
  share_out(box.lo[2], box.hi[2], step.fine.owned.size(), [&](int begin, int end) {
    std::vector<double> line(box.extent(0));
    for_each_point(box.layer(0, box.lo[0]).with(2, begin, end), [&](const Index& at) {
      const Index from{above(0, at[0]), above(1, at[1]), above(2, at[2])};
      if (!step.axes[0]) {
        read_row(step.fine.layout, fine, from, box.extent(0), line.data());
      }
      write_row(step.coarse.layout, coarse, at, box.extent(0),
                step.axes[0] ? &step.fine.layout.at(fine, from) : line.data());
    });
  });
}

}  // namespace kaup
