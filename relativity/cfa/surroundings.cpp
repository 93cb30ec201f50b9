#include "relativity/cfa/surroundings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/math/quadrature/gauss.hpp>
#include <numeric>

#include "relativity/cfa/lumps.hpp"
#include "relativity/common/roles.hpp"

namespace kaup::relativity {
namespace {

std::string centre_key(int axis) { return fmt::format("parameters.wall_centre_{}", "xyz"[axis]); }

Point wall_centre(const Parameters& parameters) {
  Point centre{};
  for (int axis = 0; axis < 3; ++axis) centre[axis] = parameters.number_or(centre_key(axis), 0);
  return centre;
}

bool has_metric_walls(const Parameters& parameters, const std::string& kind) {
  return parameters.has("boundary.metric") && parameters.text("boundary.metric") == kind;
}

double share_cut_off(const Walls& walls, const PlacedStar& star) {
  const double gamma = star.lorentz_factor();
  return walls.mean_from(star.position, [&](const Point& step) {
    return stars::share_beyond(star.profile, std::hypot(length(step), gamma * dot(star.velocity, step)));
  });
}

// The true psi misses the condition (r psi)' = 1 by some amount on each wall. For psi's error e, (r e)' is
// the harmonic function with those values. Between two planes that is their mean as seen from the place, and
// in a sphere twice that less the mean from its middle. A box is taken for the worse of the two.
double robin_error(const Walls& walls, std::span<const Body> bodies, const Point& centre) {
  const auto mean_miss = [&](const Point& place) {
    return walls.mean_from(place, [&](const Point& step) {
      double sum = 0;
      for (const Body& body : bodies) {
        const Point from_body = place + step - body.position;
        sum += body.mass / 2 * dot(centre - body.position, from_body) / std::pow(length(from_body), 3);
      }
      return sum;
    });
  };
  constexpr double response = 2.6;  // of the lapse: twice psi's error, and more through a star's own gravity
  const double from_middle = mean_miss(walls.middle());
  double largest = 0;
  for (const Body& body : bodies) {
    const double error = boost::math::quadrature::gauss<double, 7>::integrate(
        [&](double share) { return mean_miss(centre + share * (body.position - centre)); }, 0.0, 1.0);
    largest = std::max({largest, std::abs(error), std::abs(2 * error - from_middle)});
  }
  return response * largest;
}

std::string describe_near_walls(double error, const std::string& box) {
  return fmt::format(
      "is too small for Robin walls, which take all matter for one point and would move the lapse by about "
      "{:.2g}%; use boundary.metric = \"open\", or {}",
      100 * error, box);
}

}  // namespace

void add_mass_outside(const Description& model, const Box& box, std::vector<Body> lumps,
                      NamedValues& measured) {
  const double mass = column(model, measured, "adm_mass");
  if (lumps.empty() || !(mass > 0)) return;
  share_momentum(model, measured, lumps);
  // Matter that has reached a wall is no longer a point inside.
  for (Body& lump : lumps) {
    for (int axis = 0; axis < 3; ++axis) {
      const double middle = std::midpoint(box.lower[axis], box.upper[axis]);
      const double reach = std::max(box.upper[axis] - middle - 4 * lump.mass, 0.0);
      lump.position[axis] = std::clamp(lump.position[axis], middle - reach, middle + reach);
    }
  }
  if (std::ranges::any_of(lumps, [&](const Body& lump) { return length(lump.momentum) > 1e-8 * mass; })) {
    complete_adm_mass(model, box, lumps, measured);
  }
}

bool counts_mass_outside(const Parameters& parameters) {
  return parameters.number_or("parameters.exterior_gravity", 0) != 0 &&
         !has_metric_walls(parameters, "flat") && !has_metric_walls(parameters, "frozen");
}

void choose_wall_centre(Parameters& parameters, const Settings& settings,
                        const std::function<Matter()>& read_matter) {
  if (!parameters.has(centre_key(0))) return;
  const auto bodies = has_metric_walls(parameters, "robin") ? read_matter().bodies() : std::vector<Body>{};
  const Point centre = std::ranges::any_of(bodies, [](const Body& body) { return body.mass > 0; })
                           ? centre_of_mass(bodies)
                           : 0.5 * (settings.lower + settings.upper);
  for (int axis = 0; axis < 3; ++axis) {
    if (!parameters.given(centre_key(axis)))
      parameters.set(centre_key(axis),
                     settings.mirror[axis] || (settings.half_turn && axis < 2) ? 0 : centre[axis]);
  }
}

void admit_box(const Parameters& parameters, const Walls& walls, const Matter& matter) {
  const std::vector<Body> bodies = matter.bodies();
  const auto error_from = [&](const Walls& any) {
    return has_metric_walls(parameters, "robin") ? robin_error(any, bodies, wall_centre(parameters)) : 0;
  };
  const auto wider_box = [&] {
    return walls.widened(positions_of(bodies), [&](const Walls& wider) {
      const auto fits = [&](const PlacedStar& star) {
        return share_cut_off(wider, star) < stars::most_cut_off / 10;
      };
      return std::ranges::all_of(matter.stars, fits) && error_from(wider) < most_error_from_walls / 2;
    });
  };
  for (int n = 0; const PlacedStar& star : matter.stars) {
    ++n;
    if (const double share = share_cut_off(walls, star); share > stars::most_cut_off) {
      parameters.fail("grid.bbox", stars::describe_cut(n, share, wider_box()));
    }
  }
  if (const double error = error_from(walls); error > most_error_from_walls) {
    parameters.fail("grid.bbox", describe_near_walls(error, wider_box()));
  }
}

std::optional<Point> centre_in_doubt(const Parameters& parameters, const Description& model,
                                     const Matter& matter) {
  const bool has_only_stars =
      matter.gaussians.empty() && !parameters.has("initial.file") && !model.roles.contains("initial_matter");
  if (has_only_stars || !has_metric_walls(parameters, "robin")) return {};
  return wall_centre(parameters);
}

void admit_lumps(const Walls& walls, const Point& centre, std::span<const Body> lumps) {
  const double error = robin_error(walls, lumps, centre);
  if (error <= most_error_from_walls) return;
  const Point best = centre_of_mass(lumps);
  const double unit = std::pow(10, std::floor(std::log10(std::ranges::min(walls.upper - walls.lower) / 300)));
  std::vector<std::string> settings;
  for (int axis = 0; axis < 3; ++axis) {
    if (std::abs(best[axis] - centre[axis]) < unit) continue;
    settings.push_back(
        fmt::format("{} = {:.12g}", centre_key(axis), unit * std::round(best[axis] / unit) + 0.0));
  }
  if (!settings.empty() && robin_error(walls, lumps, best) < most_error_from_walls) {
    throw InputError(
        "boundary.metric",
        fmt::format("Robin walls take all matter for a point at their centre, which is not "
                    "its centre of "
                    "mass, and would move the lapse by about {:.2g}%; use boundary.metric = \"open\", or {}",
                    100 * error, fmt::join(settings, " and ")));
  }
  settings.push_back(walls.widened(positions_of(lumps), [&](const Walls& wider) {
    return robin_error(wider, lumps, best) < most_error_from_walls / 2;
  }));
  throw InputError("grid.bbox", describe_near_walls(error, fmt::format("{}", fmt::join(settings, " and "))));
}

}  // namespace kaup::relativity
