#pragma once

#include <array>
#include <vector>

#include "kaup/core/layout.hpp"
#include "kaup/grid/domain.hpp"

namespace kaup {

/// Full weighting on one box. Each fine point hands its value to the two coarse points around it along each
/// axis.
class Weighting {
 public:
  /// What one fine point gives to the coarse points `below` and `below + 1`.
  struct Gift {
    int below;
    std::array<double, 2> weights;
  };

  /// `free_walls` are those with a condition on the derivative.
  Weighting(const Domain& fine, const Domain& coarse, const std::array<bool, 6>& free_walls, const Box& box);

  /// Adds `factor` times the gifts of a tile to `sums`, a plain array over `extent`.
  void weigh(const Layout& layout, const View& array, const Box& tile, double factor, const Box& extent,
             double* sums) const;

 private:
  /// Along x, into line[coarse index].
  void weigh_row(const Layout& layout, const View& array, int j, int k, double* line) const;

  Box box_;
  std::array<std::vector<Gift>, 3> gifts_;
  std::array<int, 2> plain_{};  // the points between have the weights 1/4, 1/2, 1/4
};

}  // namespace kaup
