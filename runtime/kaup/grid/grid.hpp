#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kaup/grid/domain.hpp"
#include "kaup/grid/layout.hpp"
#include "kaup/parallel/partition.hpp"

namespace kaup {

/// What lies beyond one end of a rank's share.
enum class Side { unused, physical, mirror, half_turn, periodic, rank };

struct GhostWidths {
  int physical = 0;  ///< filled by extrapolation
  int shared = 0;    ///< copies of points that are computed elsewhere
};

/// A product of weights along each axis, over the stored points.
class WeightTable {
 public:
  WeightTable() = default;
  WeightTable(std::array<std::vector<double>, 3> along, const Box& stored, const Layout& layout);

  [[nodiscard]] double at(int axis, int index) const { return along_[axis][index - first_[axis]]; }
  [[nodiscard]] Weights view() const;

 private:
  std::array<std::vector<double>, 3> along_;
  std::array<std::vector<double>, 2> by_slot_;
  Index first_{};
  int first_slot_ = 0;
};

/// One rank's share of a domain, and how it is laid out in memory.
struct Grid {
  Grid(const Domain& whole, Partition shares, GhostWidths ghost_widths, int accuracy);

  Domain domain;
  Partition partition;
  GhostWidths ghosts;
  int order;
  std::array<std::array<Side, 2>, 3> sides{};
  Box owned;
  Box interior;  ///< owned, less the physical boundary
  Box stored;    ///< owned, with the ghosts
  Layout layout;
  int first_slot = 0;  ///< of a stored half row
  int end_slot = 0;
  std::size_t half_size = 0;  ///< of one colour's array
  WeightTable norm_weights;   ///< 1 on owned points, halved on a symmetry plane, 0 on ghosts
  WeightTable volume_weights;

  [[nodiscard]] bool distributed() const { return partition.distributed(); }
  [[nodiscard]] bool is_physical(int face) const { return sides[face / 2][face % 2] == Side::physical; }
  /// The owned points on a physical face, numbered x-, x+, y-, ...
  [[nodiscard]] Box face(int number) const;
  /// The volume weight of a physical boundary point along this axis.
  [[nodiscard]] double boundary_weight(int axis) const;
  /// `box` with `width` more layers wherever they are copies of other points.
  [[nodiscard]] Box grown(Box box, int width) const;
};

}  // namespace kaup
