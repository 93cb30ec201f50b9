#pragma once

#include "physics/star/equations.hpp"

namespace kaup::stars {

/// A solution at one areal radius.
struct Node {
  double radius = 0;
  State state{};
};

/// One Runge-Kutta step of eighth order.
Node advance(const Equations& equations, const Node& from, double step);

/// Moves `node` by the longest step, up to `step`, whose relative error is within `tolerance`, and
/// proposes the next step. False at a singularity.
bool advance_within(const Equations& equations, Node& node, double& step, double tolerance);

}  // namespace kaup::stars
