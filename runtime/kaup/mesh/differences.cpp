#include "kaup/mesh/differences.hpp"

#include <cmath>

namespace kaup {

void difference_sizes(const Grid& grid, const View& array, int degree, const Index& first,
                      std::span<double> sizes) {
  constexpr int kMostPoints = 7;
  std::ranges::fill(sizes, 0.0);
  const double* here = &grid.layout.at(array, first);
  for (int axis = 0; axis < 3; ++axis) {
    if (!grid.domain.uses(axis)) {
      continue;
    }
    std::array<const double*, kMostPoints> values{};
    std::array<double, kMostPoints> weights{1};
    for (int n = 0; n < kMostPoints; ++n) {
      Index at = first;
      at[axis] += std::min(n, degree) - degree / 2;
      values[n] = &grid.layout.at(array, at);
      weights[n] = n == 0 ? 1 : -weights[n - 1] * (degree + 1 - n) / n;
    }
    double* out = sizes.data();
#pragma omp simd
    for (std::size_t m = 0; m < sizes.size(); ++m) {
      double sum = 0;
      for (int n = 0; n < kMostPoints; ++n) {
        sum += weights[n] * (values[n][m] - here[m]);
      }
      out[m] += std::abs(sum);
    }
  }
}

}  // namespace kaup
