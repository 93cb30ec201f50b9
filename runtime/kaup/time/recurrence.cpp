#include "kaup/time/recurrence.hpp"

#include <cmath>

namespace kaup {
namespace {

constexpr double kLeastNewShare = 1e-11;  // of a column's square; round-off in the products is 1e-14

double dot(const double* left, const double* right, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int n = 0; n < count; ++n) {
    sum += left[n] * right[n];
  }
  return sum;
}

}  // namespace

// Real parts lie on and above the diagonal, and imaginary parts below it.
void Recurrence::add_products(std::span<const std::array<const double*, 2>> columns, int count,
                              double* products) {
  const std::size_t size = columns.size();
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = row; column < size; ++column) {
      const auto& [a, b] = columns[row];
      const auto& [c, d] = columns[column];
      products[row * size + column] += dot(a, c, count) + (b != nullptr ? dot(b, d, count) : 0);
      if (b != nullptr && column > row) {
        products[column * size + row] += dot(a, d, count) - dot(b, c, count);
      }
    }
  }
}

Recurrence::Recurrence(std::span<const double> products, int columns)
    : columns_(columns), matrix_(size(columns)) {
  for (int row = 0; row < columns; ++row) {
    for (int column = row; column < columns; ++column) {
      at(row, column) = {products[row * columns + column],
                         column > row ? products[column * columns + row] : 0};
    }
  }
  for (int row = 0; row + 1 < columns; ++row) {
    const double pivot = at(row, row).real();
    const bool is_new = std::isnormal(pivot) && pivot > kLeastNewShare * products[row * columns + row];
    for (int column = columns - 1; column > row; --column) {
      const std::complex<double> ratio = is_new ? at(row, column) / pivot : 0;
      for (int below = row + 1; is_new && below <= column; ++below) {
        at(below, column) -= std::conj(at(row, below)) * ratio;
      }
      at(row, column) = ratio;
    }
  }
}

Recurrence::Weights Recurrence::weights(int count) const {
  Weights result(count);
  for (int row = count - 1; row >= 0; --row) {
    result[row] = matrix_[row * columns_ + columns_ - 1];
    for (int column = row + 1; column < count; ++column) {
      result[row] -= matrix_[row * columns_ + column] * result[column];
    }
  }
  return result;
}

}  // namespace kaup
