#pragma once

#include <vector>

#include "kaup/equations/equation_set.hpp"
#include "kaup/mesh/sizes.hpp"

namespace kaup {

/// When equations count as solved, whatever their units.
///
/// What is left to do in each field is held against that field's own sizes: its change in the step if it
/// evolves, and else its variation and its second differences. None of those moves with a constant that is
/// added to the field. The components of a vector or of a complex field share their sizes, so one that is
/// zero by symmetry costs nothing.
class Goal {
 public:
  /// `start` holds the fields from before the step. `time_order` is the method's, or 0 for the first solve.
  Goal(Solution& solution, const MeshArrays& start, int time_order);

  [[nodiscard]] bool is_first() const { return time_order_ == 0; }
  [[nodiscard]] const MeshArrays& start() const { return start_; }
  /// Takes the sizes from the fields as they now are. Collective, like allow_round_off.
  void rescale();
  /// Whether some field had not yet moved when the sizes were taken.
  [[nodiscard]] bool lacks_a_scale() const { return lacks_a_scale_; }
  [[nodiscard]] const Sizes& sizes(int field) const { return sizes_[field]; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// The error that a field may have.
  [[nodiscard]] double allowed_error(int field) const { return allowed_error_[field]; }
  /// The error that it may have where the goal is out of reach, as at round-off. A larger one spoils it.
  [[nodiscard]] double tolerable_error(int field) const;
  /// Asks for this share of the elliptic fields' usual errors from now on. Collective.
  void tighten(double share);

  /// How many times too large the worst norm is: at most 1 if the goal is met.
  [[nodiscard]] double excess(const Norms& norms) const;
  [[nodiscard]] double excess(const Norms& norms, int field) const;
  [[nodiscard]] int worst(const Norms& norms) const;

  /// Measures what round-off alone does to these residuals. From then on, one that is no larger counts as
  /// met.
  void allow_round_off(const EquationSet& set);
  /// Of the worst field's residual, and of them all.
  [[nodiscard]] bool is_near_round_off(const Norms& norms) const;
  [[nodiscard]] bool is_only_round_off(const Norms& norms) const;
  [[nodiscard]] bool allows_round_off(const EquationSet& set) const;

 private:
  [[nodiscard]] double automatic_tolerance() const;

  Solution& solution_;
  const MeshArrays& start_;
  int time_order_;
  double tolerance_ = 0;
  double elliptic_share_ = 1;
  bool lacks_a_scale_ = false;
  std::vector<Sizes> sizes_;
  std::vector<double> allowed_change_;
  std::vector<double> allowed_error_;
  std::vector<double> noise_;
};

/// The sizes of each field, with those of a vector's or a complex field's components pooled. Collective.
std::vector<Sizes> pooled_sizes(const Solution& solution, const MeshArrays& start);

/// By field, the rms of what the last bits of all fields do to a set's residuals. Collective.
std::vector<double> round_off_in(Solution& solution, const EquationSet& set);
/// The same for the last bits of some fields alone.
std::vector<double> round_off_in(Solution& solution, const EquationSet& set, std::span<const int> fields);

}  // namespace kaup
