#pragma once

#include <array>
#include <optional>
#include <vector>

#include "kaup/grid/domain.hpp"

namespace kaup {

/// Which points each rank owns. Only y and z are split: rows stay long for SIMD, and a half turn, which
/// reverses x, needs no message.
class Partition {
 public:
  /// The ranks along y and z that give the least surface, or nothing if shares would be under `thinnest`.
  static std::optional<std::array<int, 2>> arrange(const Domain& domain, int ranks, int thinnest);
  static Partition whole(const Domain& domain);
  /// Collective.
  static Partition spread(const Domain& domain, int thinnest);

  /// A coarse point belongs to the rank that owns the fine point at the same place.
  [[nodiscard]] Partition coarsened(const Axes& axes) const;
  [[nodiscard]] Box owned() const;
  [[nodiscard]] bool distributed() const { return cuts_[1].size() > 2 || cuts_[2].size() > 2; }
  /// The least extent of any rank along any axis that is split.
  [[nodiscard]] int thinnest() const;
  /// The rank beyond one end of this rank's share, or -1.
  [[nodiscard]] int neighbour(int axis, int end) const { return neighbours_[axis][end]; }

 private:
  std::array<std::vector<int>, 3> cuts_;
  Index place_{};
  std::array<std::array<int, 2>, 3> neighbours_{{{-1, -1}, {-1, -1}, {-1, -1}}};
};

}  // namespace kaup
