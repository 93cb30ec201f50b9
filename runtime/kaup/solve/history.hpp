#pragma once

#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The two time levels before a level's own, and the extrapolation from all three to the next.
struct History {
  explicit History(const Level& level);

  FieldSet previous;
  BasicFieldSet<float> older;  ///< previous less the level before it; a guess needs no more digits
  /// The angle by which each complex pair turned in a recent step. Extrapolating in a frame that turns with
  /// it leaves only the slow change to guess.
  std::vector<double> turns;

  /// Starts with no past: the level's fields are all that there has been.
  void reset(const Level& level);
  /// Moves every time level back by one, and makes the level's fields a guess at the next.
  void advance(Level& level, long steps_taken);
  /// Takes back advance(), but for the oldest level, which is extrapolated.
  void retreat(Level& level);
};

}  // namespace kaup
