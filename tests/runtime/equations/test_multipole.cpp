#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numbers>

#include "kaup/equations/multipole.hpp"

namespace kaup::test {
namespace {

std::vector<double> moments_of(const Point& source) {
  std::vector<double> moments;
  for (const Index& powers : multipole::monomials()) {
    moments.push_back(std::pow(source[0], powers[0]) * std::pow(source[1], powers[1]) *
                      std::pow(source[2], powers[2]));
  }
  return moments;
}

// The errors in the potential of a unit source off the centre, and in its gradient.
std::array<double, 4> multipole_errors(double distance) {
  const Point source{0.3, -0.5, 0.4};
  const Point at{distance * 0.6, distance * -0.64, distance * 0.48};
  const std::vector<double> moments = moments_of(source);
  std::vector<double> polynomial(multipole::kTerms);
  multipole::polynomial_from_moments(moments, polynomial);
  std::array<double, 4> errors{};
  multipole::add_values(polynomial, {&at, 1}, errors);
  const double r = std::hypot(at[0] - source[0], at[1] - source[1], at[2] - source[2]);
  errors[0] += 1 / (4 * std::numbers::pi * r);
  for (int axis = 0; axis < 3; ++axis) {
    errors[1 + axis] -= (at[axis] - source[axis]) / (4 * std::numbers::pi * r * r * r);
  }
  return errors;
}

TEST_CASE("the multipole series errs first in the term after its last") {
  const std::array near = multipole_errors(20);
  const std::array far = multipole_errors(40);
  for (int n = 0; n < 4; ++n) {
    const int falloff = multipole::kDegree + (n == 0 ? 2 : 3);
    CHECK(std::abs(std::log2(near[n] / far[n]) - falloff) < 0.1);
  }
}

TEST_CASE("shifted moments are those about the other centre") {
  std::vector<double> shifted(multipole::kTerms);
  multipole::add_shifted(moments_of({0.3, -0.5, 0.4}), {1, 0.25, -2}, shifted);
  for (int term = 0; const double moment : moments_of({-0.7, -0.75, 2.4})) {
    CHECK(shifted[term++] == doctest::Approx(moment).epsilon(1e-12));
  }
}

TEST_CASE("the highest multipole of a point does not depend on its direction") {
  CHECK(multipole::highest_multipole(moments_of({2, -3, 6})) ==
        doctest::Approx(std::pow(7, multipole::kDegree)));
}

}  // namespace
}  // namespace kaup::test
