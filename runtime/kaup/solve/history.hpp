#pragma once

#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The two time levels before a level's own, and the extrapolation from all three to the next.
///
/// The guess is exact for a constant plus one oscillation, whose frequency is fitted to each field's recent
/// past; for a slow one that is the parabola through three levels. For a complex pair the constant gives way
/// to the pair's own steady turning.
///
/// That guess lags behind a steady drift, and one multigrid cycle leaves a tenth of the lag: far below the
/// tolerance, but a moving source that trails its own field is slowed for ever. So an elliptic field also
/// keeps its mean change, and only the rest is taken to oscillate.
struct History {
  explicit History(const Level& level);

  FieldSet previous;
  BasicFieldSet<float> older;  ///< previous less the level before it; a guess needs no more digits
  BasicFieldSet<float> drift;  ///< of the elliptic fields: a running mean of the change in a step
  std::vector<double> fits;    ///< what the fit of each field remembers

  /// Starts with no past: the level's fields are all that there has been.
  void reset(const Level& level);
  /// Moves every time level back by one, and makes the level's fields a guess at the next.
  void advance(Level& level, long steps_taken);
  /// Takes back advance(), but for the oldest level, which is extrapolated.
  void retreat(Level& level);
};

/// The fields that have a drift.
std::vector<int> drifting(const Level& level);

}  // namespace kaup
