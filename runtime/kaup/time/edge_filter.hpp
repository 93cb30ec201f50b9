#pragma once

#include "kaup/equations/solution.hpp"

namespace kaup {

/// Damps the shortest waves in a layer beside the edge of a refined level.
///
/// A wave that is too short for the coarser level is reflected whole, and in a system of first order each
/// reflection may amplify it. There the edge also feeds the coarser level's own short waves. With subcycling
/// any wave may grow: the coarser level sees it as a long one, and steps it ahead at the wrong frequency.
///
/// The filter is Kreiss and Oliger's term as a difference of fluxes, none of which leaves the layer, so it
/// keeps each total. Calls are collective.
class EdgeFilter {
 public:
  enum class Side { fine, coarse };

  /// Those that need it at an edge between two levels that share their steps.
  static std::vector<int> fields_of_shared_steps(const Problem& problem);
  static std::vector<int> fields_of_subcycling(const Problem& problem, Side side);

  /// At the edge of this level's boxes.
  EdgeFilter(Solution& solution, int level, Side side, std::vector<int> fields);

  [[nodiscard]] bool is_needed() const { return !fields_.empty(); }
  /// Does what is due in the time dt, as far as so many passes can. `radii` has each level's stiffness.
  void apply(std::span<const double> radii, double dt, const MeshArrays& scratch, int most_passes = 1) const;

 private:
  void pass(double strength, const MeshArrays& scratch) const;
  [[nodiscard]] Tiles layer_of(int width) const;
  void weigh_as_totals(std::span<const int> matched);

  Solution& solution_;
  Side side_;
  const Level& level_;  // that is filtered
  int reach_;
  std::vector<int> fields_;
  Arrays weights_;  // in each matched field's total, and last 1 for the others; 0 outside the layer
  Tiles tiles_;
};

}  // namespace kaup
