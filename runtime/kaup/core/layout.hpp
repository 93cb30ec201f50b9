#pragma once

#include <array>
#include <cstddef>

#include "kaup/core/settings.hpp"

namespace kaup {

/// A field is two arrays, one for each colour of the chequerboard (i + j + k) % 2. A red-black sweep then
/// fills every SIMD lane and reads memory in order.
template <class T>
using Halves = std::array<T*, 2>;
using View = Halves<double>;

inline constexpr int kBothColours = -1;

/// The sign that a quantity takes in the mirrors of x, y and z and in the half turn; 0 where it has none.
using Parity = std::array<int, 4>;
inline constexpr int kHalfTurn = 3;
inline constexpr Parity kEven{1, 1, 1, 1};

/// Where a point lies in its colour's array. A "half row" is the points of one row and colour: those with
/// i = x_origin + 2 slot + parity.
struct Layout {
  int x_origin = 0;
  std::ptrdiff_t base = 0;
  std::ptrdiff_t stride_y = 0;
  std::ptrdiff_t stride_z = 0;

  static int colour(const Index& at) { return (at[0] + at[1] + at[2]) & 1; }
  [[nodiscard]] int colour(int parity, int j, int k) const { return (x_origin + parity + j + k) & 1; }
  [[nodiscard]] int parity(int colour, int j, int k) const { return (colour + j + k + x_origin) & 1; }
  [[nodiscard]] std::ptrdiff_t row(int j, int k) const { return base + j * stride_y + k * stride_z; }
  [[nodiscard, gnu::always_inline]] std::ptrdiff_t offset(const Index& point) const {
    return row(point[1], point[2]) + ((point[0] - x_origin) >> 1);
  }
  /// The first slot of this parity whose point is at or after i.
  [[nodiscard]] int slot(int parity, int i) const { return (i - x_origin - parity + 1) >> 1; }

  template <class T>
  [[nodiscard, gnu::always_inline]] T& at(const Halves<T>& field, const Index& point) const {
    return field[colour(point)][offset(point)];
  }
  /// Slot 0 of a half row.
  template <class T>
  [[nodiscard]] T* half_row(const Halves<T>& field, int parity, int j, int k) const {
    return field[colour(parity, j, k)] + row(j, k);
  }
  /// The points i, i + 2, ... of a row, which are adjacent in memory.
  template <class T>
  [[nodiscard]] T* alternate(const Halves<T>& field, int i, int j, int k) const {
    return &at(field, {i, j, k});
  }
};

/// A quadrature weight for each point, as a product over the axes. x is indexed by parity and slot.
struct Weights {
  std::array<const double*, 2> x{};
  const double* y = nullptr;
  const double* z = nullptr;
};

/// Copies `count` points of a row, from `first` on, into natural order.
inline void read_row(const Layout& layout, const View& field, const Index& first, int count, double* line) {
  const double* even = layout.alternate(field, first[0], first[1], first[2]);
  const double* odd = layout.alternate(field, first[0] + 1, first[1], first[2]);
#pragma omp simd
  for (int m = 0; m < count / 2; ++m) {
    line[2 * m] = even[m];
    line[2 * m + 1] = odd[m];
  }
  if (count % 2 == 1) {
    line[count - 1] = even[count / 2];
  }
}

inline void write_row(const Layout& layout, const View& field, const Index& first, int count,
                      const double* line) {
  double* even = layout.alternate(field, first[0], first[1], first[2]);
  double* odd = layout.alternate(field, first[0] + 1, first[1], first[2]);
#pragma omp simd
  for (int m = 0; m < count / 2; ++m) {
    even[m] = line[2 * m];
    odd[m] = line[2 * m + 1];
  }
  if (count % 2 == 1) {
    even[count / 2] = line[count - 1];
  }
}

}  // namespace kaup
