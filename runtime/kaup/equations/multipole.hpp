#pragma once

#include <span>
#include <vector>

#include "kaup/core/settings.hpp"

// Outside its source, w(x) = H(x/r^2)/r with H a harmonic polynomial (Kelvin's transform). Polynomials and
// moments are both lists over monomials().
namespace kaup::multipole {

inline constexpr int kDegree = 4;
inline constexpr int kTerms = (kDegree + 1) * (kDegree + 2) * (kDegree + 3) / 6;

/// The exponents of x, y and z, by rising degree.
const std::vector<Index>& monomials();

/// H for laplacian(w) = source, from the integrals of the source times each monomial.
void polynomial_from_moments(std::span<const double> moments, std::span<double> polynomial);

/// Adds to `sum` the moments about a point that lies `shift` from their own centre.
void add_shifted(std::span<const double> moments, const Point& shift, std::span<double> sum);

/// The size of the terms of the highest degree. For a point source it is its strength times its distance from
/// the centre to that power.
double highest_multipole(std::span<const double> moments);

/// Adds w and its gradient to values[point][polynomial][4]. Points are measured from the centre.
void add_values(std::span<const double> polynomials, std::span<const Point> points, std::span<double> values);

}  // namespace kaup::multipole
