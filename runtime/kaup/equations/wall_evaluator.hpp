#pragma once

#include <vector>

#include "kaup/equations/level_data.hpp"

namespace kaup {

/// Evaluates the generated form of one wall's rule at its points.
class WallEvaluator {
 public:
  WallEvaluator(const LevelData& data, const Wall& wall);

  /// The rule's form for the fields as they are, or with its own at 0.
  BoundaryForm form(Index at, const double* far = nullptr, bool at_zero = false);

 private:
  [[nodiscard]] double derivative_at(const Derivative& derivative, const Index& at) const;

  const LevelData& data_;
  const Wall& wall_;
  Layout layout_;
  Site site_;
  std::vector<double> values_;  // of the fields, and then of the rule's derivatives
};

}  // namespace kaup
