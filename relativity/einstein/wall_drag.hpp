#pragma once

#include <optional>
#include <string>
#include <vector>

#include "relativity/common/exterior.hpp"

namespace kaup::relativity {

/// Sommerfeld's condition takes the changing near field of moving bodies for a wave, and absorbs it. That
/// brakes them on every grid alike, so no error bar shows it.
class WallDrag {
 public:
  WallDrag() = default;
  WallDrag(const Walls& walls, std::vector<Body> bodies) : walls_(walls), bodies_(std::move(bodies)) {}

  /// What is wrong with a run up to this time, and the mend, if it loses too much.
  [[nodiscard]] std::optional<std::string> objection(double time) const;

 private:
  /// The share of their momenta that the bodies lose.
  [[nodiscard]] double loss(const Walls& walls, double time) const;

  Walls walls_;
  std::vector<Body> bodies_;
};

}  // namespace kaup::relativity
