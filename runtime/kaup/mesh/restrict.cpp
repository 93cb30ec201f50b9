// The restriction of a residual, a stack of planes at a time.

#include "kaup/core/rows.hpp"
#include "kaup/mesh/tiles.hpp"
#include "kaup/mesh/transfer.hpp"
#include "kaup/mesh/weighting.hpp"

namespace kaup {

// A stack of fine planes, which one thread weighs into partial sums of its own.
struct Stack {
  int grid;
  Parts tiles;
  Box extent;
};

namespace {

std::vector<Stack> stacks_of(const Transfer& transfer, std::span<const Box> around, int rows) {
  constexpr std::size_t kPointsInAStack = 4096;
  const auto below = [&](int k) {
    return place_on(k, transfer.fine.domain.intervals(2), transfer.coarse.domain.intervals(2)).below;
  };
  std::vector<Stack> stacks;
  for (std::size_t box = 0; box < around.size(); ++box) {
    const Region& region = transfer.fine.regions()[box];
    if (region.rank != world::rank()) {
      continue;
    }
    // Where a plane is cut into strips, a stack must be high for its planes to be read from the cache.
    const int planes =
        std::max<int>(rows < region.box.extent(1) ? 16 : 4, kPointsInAStack / region.box.layer(2, 0).size());
    for_each_slab(region.box, 2, planes, [&](const Box& stack) {
      const int end = std::min(below(stack.hi[2] - 1) + 2, around[box].hi[2]);
      stacks.push_back({region.holder, tiles_of({{region.holder, stack}}, rows),
                        around[box].with(2, below(stack.lo[2]), end)});
    });
  }
  return stacks;
}

}  // namespace

struct Transfer::Restriction {
  std::map<std::array<bool, 6>, std::vector<Weighting>> weightings;  // by the free walls, then by grid
  std::map<int, std::vector<Stack>> stacks;                          // by the rows of a strip
  std::vector<std::vector<double>> sums;                             // by stack
  std::vector<const Weighting*> chosen;                              // by target, for the first grid
  Slots slots;
};

std::vector<double> Transfer::restrict(const TileSource& source, int rows, int sums, const Arrays& to,
                                       std::span<const Restricted> targets, double factor) {
  reserve_shadows(targets.size());
  if (!restricting_) {
    restricting_ = std::make_shared<Restriction>();
  }
  Restriction& kept = *restricting_;
  kept.chosen.clear();
  kept.slots.clear();
  for (const Restricted& target : targets) {
    std::vector<Weighting>& by_grid = kept.weightings[target.free_walls];
    while (by_grid.size() < fine.owned.size()) {
      by_grid.emplace_back(fine.domain, coarse.domain, target.free_walls, fine.owned[by_grid.size()].box);
    }
    kept.chosen.push_back(by_grid.data());
    kept.slots.push_back(target.slot);
  }
  std::vector<Stack>& stacks = kept.stacks[rows];
  if (stacks.empty()) {
    stacks = stacks_of(*this, around_, rows);
  }
  kept.sums.resize(std::max(kept.sums.size(), stacks.size()));
  OrderedSums results(stacks.size(), sums);
  parallel_for(0, static_cast<int>(stacks.size()), points_in(fine.owned), [&](int number) {
    const auto& [grid, tiles, extent] = stacks[number];
    kept.sums[number].assign(targets.size() * extent.size(), 0.0);
    for (const Part& tile : tiles) {
      const View* arrays = source(tile, results.of_task(number));
      for (std::size_t n = 0; n < targets.size(); ++n) {
        kept.chosen[n][grid].weigh(fine.grids[grid].layout, arrays[targets[n].slot.number], tile.box, factor,
                                   extent, &kept.sums[number][n * extent.size()]);
      }
    }
  });

  parallel_for(0, static_cast<int>(targets.size()), points_in(fine.owned) / 4, [&](int n) {
    for (const Part& part : fine.owned) {
      std::fill_n(shadow(part.grid, n), extents_[part.grid].size(), 0.0);
    }
    for (std::size_t number = 0; number < stacks.size(); ++number) {
      const int grid = stacks[number].grid;
      const Box& extent = stacks[number].extent;
      for_each_point(extent.layer(0, extent.lo[0]), [&](const Index& at) {
        add_scaled(1, &kept.sums[number][n * extent.size() + extent.position(at)], extent.extent(0),
                   shadow(grid, n) + extents_[grid].position(at));
      });
    }
    for (const Part& part : covered_) {
      fill_box(coarse.grids[part.grid].layout, to[part.grid][targets[n].slot.number], part.box, 0);
    }
  });
  deliver(restriction_, to, kept.slots, CopyPlan::Mode::add);
  return results.total();
}

}  // namespace kaup
