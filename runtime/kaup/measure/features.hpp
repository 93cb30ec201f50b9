#pragma once

#include <vector>

#include "kaup/equations/problem.hpp"

namespace kaup {

/// A peak of a source, a coefficient or initial data that is narrower than the base grid's cells.
struct NarrowFeature {
  int field = 0;
  bool is_initial = false;
  Point position{};        ///< on the runtime's axes
  int level = 0;           ///< the first whose cells are no wider than it
  bool is_missed = false;  ///< it falls between the base grid's points
};

std::vector<NarrowFeature> narrow_features(const Problem& problem);

}  // namespace kaup
