#include "kaup/parallel/partition.hpp"

#include <limits>

#include "kaup/parallel/world.hpp"

namespace kaup {

std::optional<std::array<int, 2>> Partition::arrange(const Domain& domain, int ranks, int thinnest) {
  const Box box = domain.computed();
  const auto fits = [&](int axis, int count) { return count == 1 || box.extent(axis) / count >= thinnest; };
  std::optional<std::array<int, 2>> best;
  long least_surface = std::numeric_limits<long>::max();
  for (int along_y = 1; along_y <= ranks; ++along_y) {
    const int along_z = ranks / along_y;
    const long surface = long{along_y - 1} * box.extent(2) + long{along_z - 1} * box.extent(1);
    if (along_y * along_z == ranks && fits(1, along_y) && fits(2, along_z) && surface < least_surface) {
      least_surface = surface;
      best = {along_y, along_z};
    }
  }
  return best;
}

Partition Partition::whole(const Domain& domain) {
  const Box box = domain.computed();
  Partition partition;
  for (int axis = 0; axis < 3; ++axis) {
    partition.cuts_[axis] = {box.lo[axis], box.hi[axis]};
  }
  return partition;
}

Partition Partition::spread(const Domain& domain, int thinnest) {
  Partition partition = whole(domain);
  const Box box = domain.computed();
  const std::array<int, 2> counts = arrange(domain, world::size(), thinnest).value();
  const world::Cell cell = world::cartesian(counts, {domain.periodic[1], domain.periodic[2]});
  for (int axis = 1; axis < 3; ++axis) {
    const int count = counts[axis - 1];
    if (count > 1) {
      partition.cuts_[axis].resize(count + 1);
      for (int cut = 0; cut <= count; ++cut) {
        partition.cuts_[axis][cut] = box.lo[axis] + box.extent(axis) * cut / count;
      }
      partition.place_[axis] = cell.place[axis - 1];
      partition.neighbours_[axis] = cell.neighbours[axis - 1];
    }
  }
  return partition;
}

Partition Partition::coarsened(const Axes& axes) const {
  Partition coarse = *this;
  for (int axis = 0; axis < 3; ++axis) {
    for (int& cut : coarse.cuts_[axis]) {
      cut = axes[axis] ? (cut + 1) / 2 : cut;
    }
  }
  return coarse;
}

Box Partition::owned() const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box = box.with(axis, cuts_[axis][place_[axis]], cuts_[axis][place_[axis] + 1]);
  }
  return box;
}

int Partition::thinnest() const {
  int least = std::numeric_limits<int>::max();
  for (const std::vector<int>& cuts : cuts_) {
    for (std::size_t cut = 1; cuts.size() > 2 && cut < cuts.size(); ++cut) {
      least = std::min(least, cuts[cut] - cuts[cut - 1]);
    }
  }
  return least;
}

}  // namespace kaup
