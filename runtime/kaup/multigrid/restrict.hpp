#pragma once

#include <array>
#include <functional>
#include <span>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// A step from a fine grid to a coarse one. `share` is the coarse points under this rank's fine ones.
struct Coarsening {
  const Grid& fine;
  const Grid& coarse;
  Axes axes;
  Box share;

  /// The fine points that the weighting of the coarse interior reads.
  [[nodiscard]] Box footprint() const;
};

struct RestrictionTarget {
  View view;
  std::array<bool, 6> free_faces{};  ///< faces with a condition on the derivative
};

/// Gives the fine arrays, one for each target, with plane k valid. `repeated` marks a plane that another
/// thread also asks for.
using PlaneSource = std::function<const View*(int k, bool repeated)>;

/// Full weighting onto the coarse interior, times `factor`. Asking for the fine planes one by one lets a
/// residual be restricted without ever being stored whole.
void restrict_planes(const Coarsening& step, const PlaneSource& planes,
                     std::span<const RestrictionTarget> targets, double factor);

/// Copies the fine values at the points that both grids have.
void inject(const Coarsening& step, const View& fine, const View& coarse);

}  // namespace kaup
