#pragma once

#include <set>

#include "kaup/equations/solution.hpp"
#include "kaup/mesh/clustering.hpp"

namespace kaup {

/// Where a coefficient in a flux jumps. A field has a kink there, across which the ghosts of a box would be
/// interpolated at first order only.
class Interfaces {
 public:
  /// Those that formulae give.
  explicit Interfaces(const Problem& problem) : problem_(problem) {}

  /// Adds those of the stored coefficients, and tells whether they have any. Collective.
  bool add_stored(const Solution& solution);
  /// Adds bricks along the whole of each interface that comes near the edge of a box, and tells whether it
  /// found a new one.
  bool cover(const Hierarchy& hierarchy, std::vector<Bricks>& wanted);

 private:
  using Cells = std::set<Index>;  // each by its lowest corner

  [[nodiscard]] bool crosses(const Domain& domain, int level, const Index& cell) const;
  std::vector<Index> follow(const Domain& domain, int level, const Index& start);

  const Problem& problem_;
  Cells stored_;                 // of the base level
  std::vector<Cells> followed_;  // by level
};

}  // namespace kaup
