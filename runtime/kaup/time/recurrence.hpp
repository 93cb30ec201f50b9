#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

namespace kaup {

/// A least-squares fit of one column by the others, which are ordered by how much they are trusted. All that
/// it needs of the data are the columns' products, a Hermitian matrix whose last row is the target's.
class Recurrence {
 public:
  using Weights = std::vector<std::complex<double>>;

  /// How many numbers hold the products of so many columns.
  static int size(int columns) { return columns * columns; }
  /// Adds the products of `count` rows. Each column is a pointer to its real parts and one to its imaginary
  /// parts, which is null for real data.
  static void add_products(std::span<const std::array<const double*, 2>> columns, int count,
                           double* products);

  /// `products` are of `columns` columns, the target included.
  Recurrence(std::span<const double> products, int columns);

  /// The best weights for the first `count` columns. One that the columns before it explain gets none.
  [[nodiscard]] Weights weights(int count) const;

 private:
  [[nodiscard]] std::complex<double>& at(int row, int column) { return matrix_[row * columns_ + column]; }

  int columns_;
  Weights matrix_;  // after elimination, with each row divided by its pivot
};

}  // namespace kaup
