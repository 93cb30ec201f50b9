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

  /// The fine points that the weighting of these coarse ones reads.
  [[nodiscard]] Box footprint(Box box) const;
};

struct RestrictionTarget {
  View view;
  std::array<bool, 6> free_faces{};  ///< faces with a condition on the derivative
};

/// Gives the fine arrays, one for each target, valid in a strip of one plane. Its first `repeated` rows are
/// also asked for in another strip.
using StripSource = std::function<const View*(const Box& strip, int repeated)>;

/// Full weighting onto the coarse interior, times `factor`. Asking for fine strips of about `rows` rows
/// lets a residual be restricted without ever being stored whole.
void restrict_strips(const Coarsening& step, const StripSource& strips, int rows,
                     std::span<const RestrictionTarget> targets, double factor);

/// Copies the fine values at the points that both grids have.
void inject(const Coarsening& step, const View& fine, const View& coarse);

}  // namespace kaup
