#include "relativity/cfa/circular.hpp"

#include <fmt/format.h>

#include <utility>

#include "relativity/star/size.hpp"

namespace kaup::relativity {
namespace {

/// The momentum on a circle, over that in Einstein's theory. A further force is taken to be Newtonian.
double change_of_momentum(const PlacedStar& first, const PlacedStar& second) {
  const stars::Table* one = first.profile.table();
  const stars::Table* other = second.profile.table();
  if (one == nullptr || other == nullptr) return 1;
  const double distance = length(first.position - second.position);
  return std::sqrt((one->pull(distance) + other->pull(distance)) / 2) / one->newtons_constant;
}

void require_binary(const Parameters& parameters, const Matter& matter) {
  const std::string key = "initial.orbit";
  if (matter.stars.size() != 2 || matter.bodies().size() != 2 || parameters.has("initial.file")) {
    parameters.fail(
        key,
        "\"circular\" needs exactly two [[star]] and no other matter or hole; give the velocities instead");
  }
  const PlacedStar& first = matter.stars[0];
  const PlacedStar& second = matter.stars[1];
  if (first.profile.properties().winding != 0 || second.profile.properties().winding != 0) {
    parameters.fail(
        key,
        "\"circular\" takes the stars for point masses with no spin, which rotating ones are not; "
        "give the velocities instead");
  }
  const bool is_changed = first.profile.table() != nullptr || second.profile.table() != nullptr;
  if (is_changed && (first.field != second.field || !std::isnormal(change_of_momentum(first, second)))) {
    parameters.fail(key,
                    "in a changed theory, \"circular\" needs two stars of one field that attract each other; "
                    "give the velocities instead");
  }
  const double distance = length(matter.stars[0].position - matter.stars[1].position);
  const double least = std::max(contact_distance(matter.stars[0], matter.stars[1]),
                                6 * (matter.stars[0].mass() + matter.stars[1].mass()));
  if (distance < least) {
    parameters.fail(key,
                    fmt::format("stars {:g} apart have no circular orbit; move them well over {:.3g} apart",
                                distance, least));
  }
}

/// The given velocities choose the plane and the sense. Without them it is anticlockwise about z.
Point direction_of_motion(const PlacedStar& first, const PlacedStar& second) {
  const Point outward = unit(first.position - second.position);
  for (const Point& axis : {cross(outward, first.velocity - second.velocity), Point{0, 0, 1}}) {
    if (const Point forward = cross(axis, outward); length(forward) > 1e-9) return unit(forward);
  }
  return unit(cross({1, 0, 0}, outward));
}

/// To second post-Newtonian order in ADM coordinates, which at first order are conformally flat too.
double point_mass_momentum(double first_mass, double second_mass, double distance) {
  const double mass = first_mass + second_mass;
  const double ratio = first_mass * second_mass / (mass * mass);
  const double u = mass / distance;
  return ratio * mass * std::sqrt(u) * (1 + 2 * u + (42 - 43 * ratio) / 16 * u * u);
}

/// Second differences make a star harder to accelerate, by this share: h^2 <k_x^2>/2.
double extra_inertia(const stars::Star& star, double spacing_squared) {
  double field = 0;
  double gradient = 0;
  for (double inner = 0; const stars::Shell& shell : star.shells()) {
    const double volume = std::pow(shell.radius, 3) - std::pow(std::exchange(inner, shell.radius), 3);
    field += volume * std::pow(shell.phi, 2);
    gradient += volume * std::pow(shell.Phi * shell.stretch(), 2);
  }
  return spacing_squared * gradient / field / 6;
}

}  // namespace

CircularOrbit::CircularOrbit(const Parameters& parameters, const Settings& settings, Matter& matter) {
  require_binary(parameters, matter);
  PlacedStar& first = matter.stars[0];
  PlacedStar& second = matter.stars[1];
  forward_ = direction_of_motion(first, second);
  if (settings.order == 2) {
    const Point outward = unit(first.position - second.position);
    const Point spacing = Box(settings).spacing;
    for (int axis = 0; axis < 3; ++axis)
      spacing_squared_ += std::pow(spacing[axis] * std::hypot(forward_[axis], outward[axis]), 2) / 2;
  }
  const stars::Table* own = first.profile.table();
  const double momentum = momentum_on(matter, {settings.refinement.levels, settings.refinement.levels}) *
                          (own != nullptr ? own->newtons_constant : 1);
  first.velocity = momentum / std::hypot(first.mass(), momentum) * forward_;
  second.velocity = -momentum / std::hypot(second.mass(), momentum) * forward_;
}

double CircularOrbit::momentum_on(const Matter& matter, const std::array<int, 2>& levels) const {
  const PlacedStar& first = matter.stars[0];
  const PlacedStar& second = matter.stars[1];
  const auto extra = [&](int n) {
    return extra_inertia(matter.stars[n].profile, std::ldexp(spacing_squared_, -2 * levels[n]));
  };
  // The lighter star has the greater part in their relative acceleration.
  const double inertia = 1 + std::lerp(extra(0), extra(1), first.mass() / (first.mass() + second.mass()));
  return point_mass_momentum(first.mass(), second.mass(), length(first.position - second.position)) *
         change_of_momentum(first, second) / std::sqrt(inertia);
}

void CircularOrbit::refuse_other_matter(const Matter& matter, double depth) {
  const PlacedStar& first = matter.stars[0];
  const PlacedStar& second = matter.stars[1];
  if (depth > 0.01 * (first.mass() + second.mass()) / length(first.position - second.position)) {
    throw InputError("initial.orbit",
                     "\"circular\" needs two stars and no other matter, but the model's own initial data "
                     "holds some; give the velocities instead");
  }
}

bool CircularOrbit::correct(Matter& matter, const std::array<int, 2>& levels, const Point& momentum,
                            const Point& angular_momentum) const {
  const double wanted = momentum_on(matter, levels);
  const Point& first = matter.stars[0].position;
  const Point& second = matter.stars[1].position;
  const Point about_middle = angular_momentum - cross(0.5 * (first + second), momentum);
  const Point lever = cross(first - second, forward_);
  const double mean = dot(about_middle, lever) / dot(lever, lever);
  const double half_net = dot(momentum, forward_) / 2;
  // Overlapping tails leave a little momentum along the other directions too.
  const Point stray = momentum - 2 * half_net * forward_;
  const std::array factors{wanted / (mean + half_net), wanted / (mean - half_net)};
  if (std::isnan(factors[0])) {
    throw InputError("initial.orbit",
                     "\"circular\" needs the model's momentum and angular_momentum integrals");
  }
  if (std::max({std::abs(factors[0] - 1), std::abs(factors[1] - 1), length(stray) / wanted}) < 1e-6)
    return true;
  const Point drift = 1 / (matter.stars[0].mass() + matter.stars[1].mass()) * stray;
  for (int n = 0; n < 2; ++n) {
    // Scaling gamma v, not v, cannot pass the speed of light.
    PlacedStar& star = matter.stars[n];
    const Point proper = factors[n] * star.lorentz_factor() * star.velocity - drift;
    star.velocity = 1 / std::sqrt(1 + dot(proper, proper)) * proper;
  }
  return false;
}

}  // namespace kaup::relativity
