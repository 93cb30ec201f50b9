#include <doctest/doctest.h>

#include <cmath>

#include "kaup/time/bends.hpp"
#include "kaup/time/recurrence.hpp"

namespace kaup::test {
namespace {

using Complex = std::complex<double>;
using Signal = std::function<Complex(int)>;

// Fits a signal by its `count` earlier values, the latest first.
Recurrence::Weights fitted(const Signal& signal, int count, bool is_real) {
  constexpr int kRows = 40;
  std::vector<std::array<std::array<double, kRows>, 2>> table(count + 1);
  std::vector<std::array<const double*, 2>> columns(count + 1);
  for (int column = 0; column <= count; ++column) {
    for (int row = 0; row < kRows; ++row) {
      const Complex value = signal(column < count ? row - 1 - column : row);
      table[column][0][row] = value.real();
      table[column][1][row] = value.imag();
    }
    columns[column] = {table[column][0].data(), is_real ? nullptr : table[column][1].data()};
  }
  std::vector<double> products(Recurrence::size(count + 1));
  Recurrence::add_products(columns, kRows, products.data());
  return Recurrence(products, count + 1).weights(count);
}

TEST_CASE("two turning parts give the polynomial whose roots they are") {
  const Complex a = std::polar(1.0, 2.0), b = std::polar(0.97, -0.4);
  const auto weights = fitted([&](int n) { return std::pow(a, n) + 3.0 * std::pow(b, n); }, 2, false);
  CHECK(std::abs(weights[0] - (a + b)) < 1e-12);
  CHECK(std::abs(weights[1] + a * b) < 1e-12);
}

TEST_CASE("a column that the others explain gets no weight") {
  const auto weights = fitted([](int n) { return std::cos(0.7 * n + 1); }, 4, true);
  CHECK(std::abs(weights[0] - 2 * std::cos(0.7)) < 1e-12);
  CHECK(std::abs(weights[1] + 1.0) < 1e-12);
  CHECK(weights[2] == 0.0);
  CHECK(weights[3] == 0.0);
}

TEST_CASE("a signal of zeros gives weights of zero") {
  CHECK(fitted([](int) { return 0.0; }, 3, false) == Recurrence::Weights(3));
}

TEST_CASE("a short number has six digits in any units") {
  for (const double value : {0.0, 1.0 / 3, -6.02214076e23, 1.0545718e-234, 7.77777777e300}) {
    CHECK(std::abs(from_short(to_short(value)) - value) <= std::ldexp(std::abs(value), -21));
  }
}

}  // namespace
}  // namespace kaup::test
