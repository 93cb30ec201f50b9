#pragma once

#include <vector>

#include "kaup/extension.hpp"

namespace kaup::relativity {

/// A [[puncture]].
struct Hole {
  double mass;  ///< the bare one
  Point position;
  Point momentum;
  Point spin;

  bool operator==(const Hole&) const = default;
};

std::vector<Hole> holes_in(const Parameters& parameters);

/// Sets the gauge and, if there are holes, the mesh, the step and the interval of the series, as far as the
/// file leaves them open.
void choose_defaults_for_bodies(const Description& model, Parameters& parameters, const Settings& settings);

}  // namespace kaup::relativity
