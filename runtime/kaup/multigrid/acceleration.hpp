#pragma once

#include <deque>
#include <span>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// Anderson acceleration of an iteration on a level's elliptic fields. It removes the few slow errors that a
/// cycle leaves where the equations degenerate.
class Acceleration {
 public:
  /// The arrays that it holds for each unknown.
  static constexpr int kArrays = 9;

  /// Starts from the level's present fields.
  explicit Acceleration(const Level& level);

  /// Replaces the result of a cycle by the combination of the latest results whose change is least.
  void improve();

 private:
  struct Iterate {
    FieldSet result;
    FieldSet change;
  };

  template <class Visit>
  void for_each_value(Visit&& visit) const;
  [[nodiscard]] double product(const FieldSet& a, const FieldSet& b) const;
  [[nodiscard]] FieldSet unknowns() const;

  const Level& level_;
  FieldSet start_;
  std::deque<Iterate> iterates_;             ///< newest first
  std::deque<std::deque<double>> products_;  ///< of their changes
};

}  // namespace kaup
