#include "relativity/einstein/wall_drag.hpp"

#include <fmt/format.h>

namespace kaup::relativity {

// A moving mass M is braked at a rate of about M/R^2, and an orbit with the moment of inertia I at I/R^4.
// The factors are from runs of one star and of a binary, in boxes of two sizes.
double WallDrag::loss(const Walls& walls, double time) const {
  constexpr double for_dipole = 1.4, for_quadrupole = 2.4;
  const Point centre = centre_of_mass(bodies_);
  double mass = 0, inertia = 0, momenta = 0, arrival = INFINITY;
  Point momentum{};
  for (const Body& body : bodies_) {
    mass += body.mass;
    inertia += body.mass * dot(body.position - centre, body.position - centre);
    momenta += length(body.momentum);
    momentum = momentum + body.momentum;
    arrival = std::min(arrival, walls.clearance(body.position));
  }
  const double moving_mass = momenta > 0 ? mass * length(momentum) / momenta : 0;
  const double rate = walls.mean_from(centre, [&](const Point& step) {
    return (for_dipole * moving_mass + for_quadrupole * inertia / dot(step, step)) / dot(step, step);
  });
  return -std::expm1(-rate * std::max(0.0, time - arrival));
}

std::optional<std::string> WallDrag::objection(double time) const {
  constexpr double most_loss = 0.01;
  if (bodies_.empty() || !(loss(walls_, time) > most_loss)) return {};
  return fmt::format(
      "the walls are so near that by t = {:g} they take about {:.2g}% of the bodies' momenta, and at most "
      "{:g}% may be "
      "lost; end sooner, or use {} with as many more refined levels as keep the spacing",
      time, 100 * loss(walls_, time), 100 * most_loss,
      walls_.widened(positions_of(bodies_),
                     [&](const Walls& wider) { return loss(wider, time) < most_loss / 2; }));
}

}  // namespace kaup::relativity
