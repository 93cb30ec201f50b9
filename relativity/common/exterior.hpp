#pragma once

#include <vector>

#include "kaup/extension.hpp"
#include "relativity/common/walls.hpp"

// Outside all matter, the extrinsic curvature of a conformally flat, maximal slice is Bowen and York's. It is
// a source of the Hamiltonian constraint, which for a moving body falls only as 1/r^4, so no box holds all of
// it.
namespace kaup::relativity {

/// The share by which the box may move the ADM mass or the lapse. An estimate of it must stay below this.
inline constexpr double most_error_from_walls = 1.5e-3;

/// A star or a black hole, as it looks from afar.
struct Body {
  double mass = 0;
  Point position{};
  Point momentum{};
  Point spin{};
};

/// The ADM mass of a lone puncture, to a few per cent at any momentum and spin.
inline double rough_mass(double bare, const Point& momentum, const Point& spin) {
  return std::sqrt(std::hypot(bare * bare, 1.08 * length(spin)) + 1.25 * dot(momentum, momentum));
}

/// Each [[puncture]], with its rough mass.
std::vector<Body> read_punctures(const Parameters& parameters);

std::vector<Point> positions_of(std::span<const Body> bodies);
Point centre_of_mass(std::span<const Body> bodies);

/// The part of the ADM mass that lies outside the walls.
double mass_outside(const Walls& walls, std::span<const Body> bodies);
/// What that part adds to psi at a point inside.
double psi_from_outside(const Walls& walls, std::span<const Body> bodies, const Point& x);

/// Adds that part to the column of kaup.relativity.adm_mass, if the model has it. Only the ratios of the
/// bodies' masses need be right.
void complete_adm_mass(const Description& model, const Walls& walls, std::vector<Body> bodies,
                       NamedValues& measured);

}  // namespace kaup::relativity
