#include "physics/spherical/physics.hpp"

#include <fmt/format.h>

#include <cmath>

#include "physics/common/lookup.hpp"
#include "physics/common/star_keys.hpp"
#include "physics/star/size.hpp"

namespace kaup::spherical {

void SphericalPhysics::declare(Schema& schema) const {
  physics::declare_star(schema);
  physics::LapseLimit::declare(schema);
  horizons_.declare(schema);
}

void SphericalPhysics::configure(const Parameters& parameters, const Settings& settings) {
  lapse_ = {model_, parameters};
  horizons_.configure(parameters, settings);
  const std::vector<std::string> tables = parameters.each("star");
  if (tables.empty()) {
    if (!parameters.has("initial.file")) {
      warn("there is no matter but the model's own initial data; add a [[star]] or initial.file");
    }
    return;
  }
  if (tables.size() > 1)
    parameters.fail(tables[1] + ".phi0", "a spherical model holds one star; remove this one");
  if (settings.lower[0] != 0) parameters.fail("grid.bbox", "must start at the star's centre, 0");
  const stars::Size size(
      star_.emplace(physics::read_star(parameters, tables[0], {star_odes_, functions_, settings.constants})));
  scale_ = parameters.number(tables[0] + ".scale");
  if (settings.upper[0] < size.reach) {
    warn(fmt::format(
        "star.1 is cut by the boundary: 99.9% of its mass takes a radius of {:.3g}; widen grid.bbox",
        size.reach));
  }
  if (const double points =
          std::ldexp(size.detail * (settings.shape[0] - 1) / settings.upper[0], settings.refinement.levels);
      points < stars::least_points_across) {
    warn(fmt::format("star.1 is too coarsely resolved, with {:.2g} points across it; raise grid.shape",
                     points));
  }
}

void SphericalPhysics::initialise(Simulation& simulation, const InitialData& data) {
  if (!star_) return simulation.initialise(data);
  const stars::Star& star = *star_;
  const bool is_areal = physics::find_field(model_, "a").has_value();
  const int metric = physics::require_field(model_, is_areal ? "a" : "psi");
  const int alpha = physics::require_field(model_, "alpha");
  const int phi1 = physics::require_field(model_, "phi1");
  const int Pi2 = physics::require_field(model_, "Pi2");
  InitialData with_star = data;
  with_star.at_point = [&](const Point& x, std::span<double> values) {
    if (data.at_point) data.at_point(x, values);
    const double radius = std::abs(x[0]);
    const stars::RestFields rest = star.at(is_areal ? star.isotropic_radius(radius) : radius);
    const double volume = is_areal ? rest.a : std::pow(rest.psi, 6);
    values[phi1] += scale_ * rest.phi;
    values[Pi2] -= scale_ * volume / rest.alpha * star.properties().omega * rest.phi;
    values[alpha] += rest.alpha - 1;
    values[metric] += (is_areal ? rest.a : rest.psi) - 1;
  };
  simulation.initialise(with_star);
}

NamedValues SphericalPhysics::measure(const Simulation& simulation, const NamedValues& measured) {
  lapse_.inspect(simulation);
  NamedValues columns = horizons_.measure(simulation, measured);
  for (const std::string& warning : horizons_.take_warnings()) warn(warning);
  return columns;
}

std::optional<std::string> SphericalPhysics::reason_to_stop() const {
  return horizons_.reason_to_stop() ? horizons_.reason_to_stop() : lapse_.reason_to_stop();
}

}  // namespace kaup::spherical
