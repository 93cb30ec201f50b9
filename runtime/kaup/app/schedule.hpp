#pragma once

#include <algorithm>
#include <cmath>

#include "kaup/core/decimal.hpp"

namespace kaup {

/// Picks the start, and the first step that reaches each multiple of an interval. It keeps no state, so it
/// cannot drift, and a resumed run picks the same steps.
struct Schedule {
  double interval = 0;  ///< 0 is off

  [[nodiscard]] bool is_on() const { return interval > 0; }
  /// For a step of this length, which ended at `time`.
  [[nodiscard]] bool is_due(double time, double step) const {
    return is_on() && (step == 0 || interval <= step || multiples_by(time) > multiples_by(time - step));
  }
  [[nodiscard]] double next_after(double time) const {
    return as_written((multiples_by(time) + 1) * interval);
  }

 private:
  // Round-off in a ratio of times must not move an event by a whole step.
  [[nodiscard]] double multiples_by(double time) const {
    return std::floor(time / interval * (1 + 1e-14) + 1e-9);
  }
};

/// The wall time from one checkpoint to the next, if writing one takes `cost` and a step takes `step`. That
/// is a hundredth of the run's time, unless a kill could then lose over ten minutes; and never over half.
inline double seconds_between_checkpoints(double cost, double step) {
  constexpr double kLeast = 5, kWorkPerCheckpoint = 100, kMostLost = 600;
  const double safe = kMostLost - 2 * (cost + step);  // either may take longer the next time
  return std::max({kLeast, cost, std::min(kWorkPerCheckpoint * cost, safe)});
}

}  // namespace kaup
