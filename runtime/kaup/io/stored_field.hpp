#pragma once

#include <array>
#include <vector>

#include "kaup/core/block.hpp"

namespace kaup {

/// The points of a file along one axis. Each level halves their spacing.
struct StoredAxis {
  std::vector<double> nodes{0};  ///< rising, and not necessarily evenly
  double period = 0;             ///< if they repeat. Any index then has a place.

  [[nodiscard]] long count(int level) const;
  [[nodiscard]] double place(int level, long index) const;
  /// The first index of the interval that holds x, or of the nearest.
  [[nodiscard]] long interval_of(int level, double x) const;
  /// The index among the first count() that has the same values.
  [[nodiscard]] long wrapped(int level, long index) const;
};

/// A field as a file holds it: on a grid of its own, and perhaps on boxes that refine that.
struct StoredField {
  struct Patch {
    Block extent;
    BlockSource read;  ///< counts from the patch's own first point
  };
  using Places = std::array<std::vector<double>, 3>;

  std::array<StoredAxis, 3> axes;
  std::vector<std::vector<Patch>> levels;  ///< the first has one patch, of the whole grid
  int width = 2;                           ///< points along each axis through which it is interpolated
  bool is_bounded = false;                 ///< so that it does not overshoot beside a jump

  /// The values at every combination of the places, from the finest level that is there. A place on a point
  /// gets that point's value. Returns the largest departure from linear interpolation.
  [[nodiscard]] double sample(const Places& places, std::span<double> values) const;
};

}  // namespace kaup
