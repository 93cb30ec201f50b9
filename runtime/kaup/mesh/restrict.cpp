// Full weighting. Each fine point hands its value to the two coarse points around it along each axis.

#include "kaup/core/rows.hpp"
#include "kaup/mesh/tiles.hpp"
#include "kaup/mesh/transfer.hpp"

namespace kaup {
namespace {

// What one fine point gives to the coarse points `below` and `below + 1`.
struct Gift {
  int below;
  std::array<double, 2> weights;
};

// Walls are restricted along themselves, apart from the interior. Next to a wall with a condition on the
// derivative, the first point stands for one and a half cells: those weights keep the residual's integral, on
// which the smoothest error then depends.
Gift gift_of(const Transfer& transfer, const Restricted& target, int axis, int index) {
  const Domain& fine = transfer.fine.domain;
  const int own = fine.intervals(axis);
  const int other = transfer.coarse.domain.intervals(axis);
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
    const bool is_free = target.free_walls[2 * axis + end];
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

// The gifts of one grid's points for one array
class Weighting {
 public:
  Weighting(const Transfer& transfer, const Restricted& target, const Box& box) : box_(box) {
    for (int axis = 0; axis < 3; ++axis) {
      for (int index = box.lo[axis]; index < box.hi[axis]; ++index) {
        gifts_[axis].push_back(gift_of(transfer, target, axis, index));
      }
    }
    const Domain& fine = transfer.fine.domain;
    if (fine.intervals(0) == 2 * transfer.coarse.domain.intervals(0) && box.extent(0) > 2 * kIrregular + 2) {
      plain_ = {(box.lo[0] + kIrregular + 1) / 2 * 2, (box.hi[0] - kIrregular) / 2 * 2};
    }
  }

  [[nodiscard]] const Gift& at(int axis, int index) const { return gifts_[axis][index - box_.lo[axis]]; }

  // Weights a row along x, into line[coarse index].
  void weigh_row(const Layout& layout, const View& array, int j, int k, double* line) const {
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

 private:
  static constexpr int kIrregular = 4;  // points at each end of a row that a wall may affect

  Box box_;
  std::array<std::vector<Gift>, 3> gifts_;
  std::array<int, 2> plain_{};  // the points between have the weights 1/4, 1/2, 1/4
};

// Adds the gifts of a tile to `sums`, a plain array over `extent`.
void weigh_tile(const Weighting& weighting, const Layout& layout, const View& array, const Box& tile,
                double factor, const Box& extent, double* sums) {
  thread_local std::vector<double> line;
  line.resize(std::max<std::size_t>(line.size(), extent.extent(0) + 1));
  for_each_point(tile.layer(0, tile.lo[0]), [&](const Index& at) {
    weighting.weigh_row(layout, array, at[1], at[2], line.data() - extent.lo[0]);
    const Gift& y = weighting.at(1, at[1]);
    const Gift& z = weighting.at(2, at[2]);
    for (int corner = 0; corner < 4; ++corner) {
      if (const double weight = y.weights[corner & 1] * z.weights[corner >> 1]; weight != 0) {
        add_scaled(factor * weight, line.data(), extent.extent(0),
                   sums + extent.position({extent.lo[0], y.below + (corner & 1), z.below + (corner >> 1)}));
      }
    }
  });
}

// A stack of fine planes, which one thread weighs into partial sums of its own.
struct Stack {
  Part part;
  Box extent;
};

}  // namespace

std::vector<double> Transfer::restrict(const TileSource& source, int rows, int sums, const Arrays& to,
                                       std::span<const Restricted> targets, double factor) {
  constexpr std::size_t kPointsInAStack = 4096;
  reserve_shadows(targets.size());
  std::vector<Weighting> weightings;
  std::vector<Stack> stacks;
  for (std::size_t box = 0; box < fine.boxes.size(); ++box) {
    const Region& region = fine.regions()[box];
    if (region.rank != world::rank()) {
      continue;
    }
    for (const Restricted& target : targets) {
      weightings.emplace_back(*this, target, region.box);
    }
    // Where a plane is cut into strips, a stack must be high for its planes to be read from the cache.
    const int planes =
        std::max<int>(rows < region.box.extent(1) ? 16 : 4, kPointsInAStack / region.box.layer(2, 0).size());
    for_each_slab(region.box, 2, planes, [&](const Box& stack) {
      const int end = std::min(weightings.back().at(2, stack.hi[2] - 1).below + 2, around_[box].hi[2]);
      stacks.push_back(
          {{region.holder, stack}, around_[box].with(2, weightings.back().at(2, stack.lo[2]).below, end)});
    });
  }
  stacks_.resize(std::max(stacks_.size(), stacks.size()));
  OrderedSums results(stacks.size(), sums);
  parallel_for(0, static_cast<int>(stacks.size()), points_in(fine.owned), [&](int number) {
    const auto& [part, extent] = stacks[number];
    stacks_[number].assign(targets.size() * extent.size(), 0.0);
    for (const Part& tile : tiles_of({part}, rows)) {
      const View* arrays = source(tile, results.of_task(number));
      for (std::size_t n = 0; n < targets.size(); ++n) {
        weigh_tile(weightings[part.grid * targets.size() + n], fine.grids[part.grid].layout,
                   arrays[targets[n].slot.number], tile.box, factor, extent,
                   &stacks_[number][n * extent.size()]);
      }
    }
  });

  parallel_for(0, static_cast<int>(targets.size()), points_in(fine.owned) / 4, [&](int n) {
    for (const Part& part : fine.owned) {
      std::fill_n(shadow(part.grid, n), extents_[part.grid].size(), 0.0);
    }
    for (std::size_t number = 0; number < stacks.size(); ++number) {
      const int grid = stacks[number].part.grid;
      const Box& extent = stacks[number].extent;
      for_each_point(extent.layer(0, extent.lo[0]), [&](const Index& at) {
        add_scaled(1, &stacks_[number][n * extent.size() + extent.position(at)], extent.extent(0),
                   shadow(grid, n) + extents_[grid].position(at));
      });
    }
    for (const Part& part : covered_) {
      fill_box(coarse.grids[part.grid].layout, to[part.grid][targets[n].slot.number], part.box, 0);
    }
  });
  Slots slots;
  for (const Restricted& target : targets) {
    slots.push_back(target.slot);
  }
  deliver(restriction_, to, slots, CopyPlan::Mode::add);
  return results.total();
}

}  // namespace kaup
