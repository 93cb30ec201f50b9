#include "relativity/common/exterior.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <numbers>

namespace kaup::relativity {
namespace {

/// A_ij A_ij / (16 pi psi^7)
double mass_density(std::span<const Body> bodies, const Point& x) {
  double psi = 1;
  std::array<Point, 3> curvature{};
  for (const Body& body : bodies) {
    const double r = length(x - body.position);
    const Point n = 1 / r * (x - body.position);
    const Point half = 1.5 / (r * r) * body.momentum + 3 / (r * r * r) * cross(body.spin, n);
    const double radial = 1.5 / (r * r) * dot(body.momentum, n);
    psi += body.mass / (2 * r);
    for (int i = 0; i < 3; ++i) {
      curvature[i] = curvature[i] + (half[i] + radial * n[i]) * n + n[i] * half;
      curvature[i][i] -= radial;
    }
  }
  double squares = 0;
  for (const Point& row : curvature) squares += dot(row, row);
  return squares / (16 * std::numbers::pi * std::pow(psi, 7));
}

// Each body takes the part that is near it, along its own rays and in the inverse of the distance.
double integral_outside(const Walls& walls, std::span<const Body> bodies, const auto& factor) {
  double total = 0;
  for (const Body& body : bodies) {
    const auto along_ray = [&](const Point& step) {
      const auto integrand = [&](double inverse) {
        const Point x = body.position + 1 / inverse * step;
        const double r = length(step) / inverse;
        double claims = 0;
        for (const Body& other : bodies) claims += std::pow(r / length(x - other.position), 4);
        return mass_density(bodies, x) * factor(x) / claims * r * r * r / inverse;
      };
      return boost::math::quadrature::gauss<double, 7>::integrate(integrand, 0.0, 1.0);
    };
    total += 4 * std::numbers::pi * walls.mean_from(body.position, along_ray);
  }
  return total;
}

}  // namespace

std::vector<Body> read_punctures(const Parameters& parameters) {
  std::vector<Body> bodies;
  for (const std::string& table : parameters.each("puncture")) {
    const auto vector = [&](const char* key) { return read_point(parameters, table + key); };
    const Point momentum = vector(".momentum"), spin = vector(".spin");
    bodies.push_back({rough_mass(parameters.number(table + ".mass"), momentum, spin), vector(".position"),
                      momentum, spin});
  }
  return bodies;
}

std::vector<Point> positions_of(std::span<const Body> bodies) {
  std::vector<Point> positions(bodies.size());
  std::ranges::transform(bodies, positions.begin(), &Body::position);
  return positions;
}

Point centre_of_mass(std::span<const Body> bodies) {
  double mass = 0;
  Point moment{};
  for (const Body& body : bodies) {
    mass += body.mass;
    moment = moment + body.mass * body.position;
  }
  return 1 / mass * moment;
}

double mass_outside(const Walls& walls, std::span<const Body> bodies) {
  return integral_outside(walls, bodies, [](const Point& /*x*/) { return 1.0; });
}

double psi_from_outside(const Walls& walls, std::span<const Body> bodies, const Point& x) {
  return integral_outside(walls, bodies, [&](const Point& source) { return 0.5 / length(source - x); });
}

void complete_adm_mass(const Description& model, const Walls& walls, std::vector<Body> bodies,
                       NamedValues& measured) {
  const auto role = model.roles.find("mass_in_box");
  if (role == model.roles.end()) return;
  double& mass = std::ranges::find(measured, role->second, &NamedValues::value_type::first)->second;
  const double inside = mass;
  // The mass outside weakens its own source a little.
  for (int round = 0; round < 3; ++round) {
    double sum = 0;
    for (const Body& body : bodies) sum += body.mass;
    for (Body& body : bodies) body.mass *= mass / sum;
    mass = inside + mass_outside(walls, bodies);
  }
}

}  // namespace kaup::relativity
