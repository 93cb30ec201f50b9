#pragma once

#include "kaup/equations/equation_set.hpp"

namespace kaup {

/// One of multigrid's grids below the mesh. It is of second order, and holds only what one EquationSet needs.
struct CoarseGrid {
  CoarseGrid(const LevelData& above, const Axes& axes, const EquationSet& equations);

  const LevelData& finer;
  const EquationSet& set;
  std::vector<int> knowns;
  Level level;
  Arrays fields;
  Arrays rhs;
  Arrays sources;
  Arrays given;
  LevelData data;
  Transfer transfer;

  /// Takes all but the unknowns from the finer grid. They need only be roughly up to date. Collective.
  void take_knowns();
};

/// The axes along which a grid can coarsen next.
Axes axes_below(const Domain& domain, bool anisotropic);

/// An equation that fixes its field only up to a constant has a solution only if its residual has no mean.
/// This moves that mean into the problem's defect. Collective.
void remove_defects(Problem& problem, const EquationSet& set, const LevelData& data);

}  // namespace kaup
