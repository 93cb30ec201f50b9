#pragma once

#include <span>
#include <vector>

#include "kaup/multigrid/restrict.hpp"

namespace kaup {

/// How much the coarse grid changed one field, as a dense array.
class Correction {
 public:
  explicit Correction(const Grid& coarse);

  /// Call before the coarse solve, and `measure` after it.
  void remember(const Grid& coarse, const View& field);
  void measure(const Grid& coarse, const View& field);
  [[nodiscard]] std::span<double> values() { return values_; }

  /// Adds the correction to the fine field, by linear interpolation along each coarsened axis.
  void add_to(const Coarsening& step, const View& fine) const;

 private:
  Box box_;
  std::vector<double> values_;
};

}  // namespace kaup
