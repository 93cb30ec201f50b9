#pragma once

#include <memory>
#include <optional>

#include "kaup/solvers/sparse/factors.hpp"

namespace kaup::sparse {

/// A multigrid cycle that needs only the matrix. Each grid drops every second point along the axis of the
/// strongest coupling. Interpolation follows the matrix's own weights (Dendy 1982), so it keeps a flux across
/// a jump in a coefficient, and the coarse matrix is the product of restriction, matrix and interpolation.
class GalerkinCycle {
 public:
  /// A matrix with no more than `most_direct` rows is solved exactly.
  GalerkinCycle(Matrix matrix, const Unknowns& unknowns, double most_direct);

  [[nodiscard]] const Matrix& matrix() const { return matrix_; }
  [[nodiscard]] bool is_exact() const { return direct_.has_value(); }
  [[nodiscard]] Vector solve(const Vector& rhs) const;

 private:
  Matrix matrix_;
  std::optional<DirectFactors> direct_;
  std::optional<IncompleteFactors> smoother_;
  Matrix interpolation_;
  Matrix restriction_;
  std::unique_ptr<GalerkinCycle> coarse_;
};

/// The factors that put each wall's equation in the units of the flux through it. Only then can a restriction
/// add it to the equations beside it.
Vector wall_scales(const Matrix& matrix, const Unknowns& unknowns);

/// The sums of one row's entries for its own field, times 1, their distance along an axis, and its square.
std::array<double, 3> moments_of(const Matrix& matrix, const Unknowns& unknowns, int row, int axis);

}  // namespace kaup::sparse
