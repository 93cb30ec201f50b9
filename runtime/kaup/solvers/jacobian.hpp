#pragma once

#include <span>
#include <vector>

#include "kaup/equations/equation_set.hpp"
#include "kaup/solvers/sparse/linear_system.hpp"

namespace kaup {

/// Numbers the unknowns of an EquationSet on one level, and finds their matrix by differences of the
/// residual. Points that no equation joins are moved at once, so that takes a few dozen residuals and no
/// further kernel.
class Jacobian {
 public:
  Jacobian(const LevelData& data, const EquationSet& set);
  ~Jacobian();

  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }

  /// Minus the derivative of the residual by each unknown, times that field's step, on the root. It is taken
  /// where the fields are `at`, and leaves the level's own fields changed. Collective, like the next two.
  [[nodiscard]] std::vector<Entry> entries(const Arrays& at, std::span<const double> steps) const;
  /// The residual of every unknown, on every rank.
  [[nodiscard]] std::vector<double> residual(std::vector<double>& sums) const;
  /// Sets the unknowns to those of `from` plus `factor` times `change`.
  void move(const Arrays& from, std::span<const double> change, double factor) const;

  /// Whether the set's own equation decides an unknown, and no boundary rule. Known on every rank.
  [[nodiscard]] bool is_inner(int unknown) const { return roles_[unknown] == kInner; }

 private:
  struct Colours;
  static constexpr double kInner = 0, kSolved = 1, kHeld = 2;

  template <class Visit>
  void for_each_unknown(Visit&& visit) const;
  std::vector<double> evaluate(const Arrays& out, bool with_rhs) const;

  const LevelData& data_;
  const EquationSet& set_;
  Unknowns unknowns_;
  std::vector<std::vector<int>> numbers_;  // of the points of each grid
  std::unique_ptr<Colours> colours_;
  std::vector<double> roles_;
  Arrays plus_;
};

/// About how many bytes the matrix and its solver need, and how many residuals of one point it takes to find
/// it.
struct MatrixCost {
  double bytes;
  double work;
};
MatrixCost matrix_cost(const Level& level, const EquationSet& set);

}  // namespace kaup
