#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kaup/multigrid/multigrid.hpp"
#include "kaup/solve/far_field.hpp"
#include "kaup/solve/history.hpp"
#include "kaup/solve/simulation.hpp"

namespace kaup {

/// The coupled iteration: Crank-Nicolson for the evolved fields, with the constraints solved at the new time.
class Stepper {
 public:
  Stepper(Problem& problem, Level& level, History& history);

  /// Solves the constraints for the level's data. Returns the largest residual before each cycle and at the
  /// end.
  std::vector<double> solve_constraints(Effort& effort);
  /// Takes the step after `steps_taken`. If it throws, the level is as it was.
  void step(long steps_taken, Effort& effort);
  /// Fills every ghost that a measurement may read, but for those beyond the physical boundary.
  void share_ghosts(const FieldSet& set) const;

 private:
  void explicit_half();
  void iterate(Effort& effort);
  void relax_evolved(double share_of_tolerance, Effort& effort);
  void update_sources();
  void update_far_field();
  /// Whether all norms are within the tolerance. Throws if one is not finite, or if this was the last chance.
  bool accept(std::span<const int> fields, std::span<const double> norms, bool last_chance) const;

  Problem& problem_;
  Level& level_;
  History& history_;
  std::vector<int> all_;
  std::vector<int> radial_;
  std::optional<Multigrid> multigrid_;
  std::optional<FarField> far_field_;
};

}  // namespace kaup
