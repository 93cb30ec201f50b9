#include "kaup/mesh/mesh.hpp"

#include "kaup/mesh/tiles.hpp"

namespace kaup {
namespace {

constexpr int kBlendPoints = 4;

// The covered points that lie so deep under the fine level that the blend from them stays on it
std::vector<Box> deeply_covered(const Transfer& transfer) {
  const Domain& domain = transfer.coarse.domain;
  const std::vector<Image> images = images_of(domain);
  std::vector<Box> deep;
  for (const Box& box : transfer.under()) {
    std::vector<Box> outside = transfer.coarse.shell(box, kBlendPoints / 2);
    for (const Box& other : transfer.under()) {
      for (const Image& image : images) {
        outside = without(outside, image.apply(other));
      }
    }
    std::vector<Box> core{box};
    for (const Box& edge : outside) {
      core = without(core, domain.grown(edge, kBlendPoints / 2));
    }
    deep.insert(deep.end(), core.begin(), core.end());
  }
  return deep;
}

}  // namespace

Mesh::Mesh(const Domain& base, Hierarchy boxes, GhostWidths ghosts, int order, int interpolation_points)
    : hierarchy_(std::move(boxes)) {
  const int thinnest = thinnest_share(ghosts, order);
  levels_.push_back(
      std::make_unique<Level>(base, share_domain(base, world::size(), thinnest), ghosts, order));
  for (const std::vector<Box>& level : hierarchy_) {
    Level& coarse = *levels_.back();
    levels_.push_back(std::make_unique<Level>(coarse.domain.refined(),
                                              share_boxes(level, world::size(), thinnest), ghosts, order));
    transfers_.push_back(std::make_unique<Transfer>(*levels_.back(), coarse, interpolation_points));
    coarse.cover(transfers_.back()->under());
  }
  if (!hierarchy_.empty()) {
    find_shares();
  }
}

double Mesh::size() const {
  double count = 0;
  for (const auto& level : levels_) {
    count += static_cast<double>(level->size());
  }
  return count;
}

// A deeply covered point hands its weight to the fine level, which takes it as interpolation spreads it.
void Mesh::find_shares() {
  shares_ = allocate(1, std::array{0});
  for (const Part& part : levels_[0]->owned) {
    fill_box(levels_[0]->grids[part.grid].layout, shares_[0][part.grid][0], part.box, 1);
  }
  for (int level = 1; level < depth(); ++level) {
    const Level& coarse = *levels_[level - 1];
    const std::vector<Box> deep = deeply_covered(below(level));
    for (const auto& [grid, box] : levels_[level]->owned) {
      const Box extent = support_of(coarse.domain, box, kBlendPoints);
      std::vector<double> handed(extent.size());
      for (const Image& image : images_of(coarse.domain)) {
        for (const Box& region : deep) {
          for_each_point(intersection(image.apply(region), extent),
                         [&](const Index& at) { handed[extent.position(at)] = 1; });
        }
      }
      interpolate_box(coarse.domain, handed.data(), extent, kBlendPoints, levels_[level]->grids[grid].layout,
                      std::array<View, 1>{shares_[level][grid][0]}, box);
    }
    for (const auto& [grid, box] : coarse.owned) {
      for (const Box& region : deep) {
        fill_box(coarse.grids[grid].layout, shares_[level - 1][grid][0], intersection(box, region), 0);
      }
    }
  }
}

void Mesh::fill_ghosts(int level, const MeshArrays& arrays, const Slots& slots, GhostWidths widths) const {
  if (level > 0) {
    below(level).interpolate_ghosts(arrays[level - 1], arrays[level], slots,
                                    std::max(widths.shared, widths.walls));
  }
  levels_[level]->refresh(arrays[level], slots, widths);
}

void Mesh::synchronise(const MeshArrays& arrays, const Slots& slots, GhostWidths widths) const {
  for (int level = depth() - 1; level > 0; --level) {
    below(level).inject(arrays[level], arrays[level - 1], slots);
  }
  for (int level = 0; level < depth(); ++level) {
    fill_ghosts(level, arrays, slots, widths);
  }
}

void Mesh::adopt(const Mesh& other, const MeshArrays& from, const MeshArrays& to, const Slots& slots) const {
  for (int level = 0; level < depth(); ++level) {
    if (level > 0 && (level >= other.depth() || other.hierarchy_[level - 1] != hierarchy_[level - 1])) {
      below(level).interpolate(to[level - 1], to[level], slots);
    }
    if (level < other.depth()) {
      std::vector<Cargo> cargoes;
      for (const Slot& slot : slots) {
        list_views(from[level], slot.number, cargoes.emplace_back().from);
        list_views(to[level], slot.number, cargoes.back().to);
      }
      const std::vector<Image> images = images_of(levels_[level]->domain);
      CopyPlan(other[level].regions(), levels_[level]->regions(), std::span(images).first(1)).run(cargoes);
    }
  }
}

}  // namespace kaup
