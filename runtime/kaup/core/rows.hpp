#pragma once

namespace kaup {

inline void add_scaled(double factor, const double* values, int count, double* sums) {
#pragma omp simd
  for (int n = 0; n < count; ++n) {
    sums[n] += factor * values[n];
  }
}

}  // namespace kaup
