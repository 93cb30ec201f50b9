#include "physics/star/star.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/interpolators/cubic_hermite.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>

#include "kaup/core/errors.hpp"
#include "physics/star/shooting.hpp"

namespace kaup::stars {
namespace {

using namespace variable;
using Curve = boost::math::interpolators::cubic_hermite<std::vector<double>>;

/// Fills in the integrator's long steps, so that cubics between the nodes are good to about 1e-10.
std::vector<Node> refine(const Equations& equations, const std::vector<Node>& coarse) {
  constexpr int parts = 8;
  std::vector<Node> fine{coarse.front()};
  for (std::size_t i = 1; i < coarse.size(); ++i) {
    const double step = (coarse[i].radius - coarse[i - 1].radius) / parts;
    for (int part = 1; part < parts; ++part) fine.push_back(advance(equations, fine.back(), step));
    fine.push_back(coarse[i]);
  }
  return fine;
}

double mass_within(const Node& node) { return node.radius / 2 * (1 - std::pow(node.state[a], -2)); }

/// Fixes the free constants of alpha and of the isotropic radius by Schwarzschild's metric outside.
std::vector<Shell> match_to_vacuum(const std::vector<Node>& nodes) {
  const State& last = nodes.back().state;
  const double lapse_scale = 1 / (last[a] * last[alpha]);
  const double outer_psi = 2 * last[a] / (1 + last[a]);
  std::vector<Shell> shells;
  for (const Node& node : nodes) {
    const State& x = node.state;
    const double psi = outer_psi * std::exp((last[log_ratio] - x[log_ratio]) / 2);
    shells.push_back({node.radius, node.radius / (psi * psi), x[phi], x[Phi], x[a], lapse_scale * x[alpha],
                      psi, mass_within(node)});
  }
  // The first node is the centre, to round-off.
  Shell& centre = shells.front();
  centre = {.phi = centre.phi, .alpha = centre.alpha, .psi = centre.psi};
  return shells;
}

/// Where `value`, negative at `inner`, rises through zero before the radius `outer`.
template <typename Function>
Node crossing(const Equations& equations, const Node& inner, double outer, const Function& value) {
  double from = 0;
  double to = outer - inner.radius;
  for (int i = 0; i < 40; ++i) {
    const double middle = (from + to) / 2;
    (value(advance(equations, inner, middle)) < 0 ? from : to) = middle;
  }
  return advance(equations, inner, to);
}

Properties measure(const Equations& equations, const std::vector<Node>& nodes,
                   const std::vector<Shell>& shells) {
  const double mass = shells.back().mass;
  const auto radius_holding = [&](double share) {
    const auto excess = [&](const Node& node) { return mass_within(node) - share * mass; };
    const auto inner =
        std::find_if(nodes.rbegin(), nodes.rend(), [&](const Node& n) { return excess(n) < 0; });
    return crossing(equations, *inner, std::prev(inner)->radius, excess).radius;
  };
  const auto top = std::max_element(nodes.begin() + 1, nodes.end() - 1,
                                    [](const Node& x, const Node& y) { return x.state[a] < y.state[a]; });
  const Node densest = crossing(equations, top[-1], top[1].radius, [&](const Node& node) {
    return -equations.slopes(node.radius, node.state)[a];
  });
  const double omega_shoot = nodes.front().state[omega];
  return {.omega = omega_shoot * shells.front().alpha,
          .omega_shoot = omega_shoot,
          .mass = mass,
          .charge = nodes.back().state[charge],
          .r99 = radius_holding(0.99),
          .r95 = radius_holding(0.95),
          .alpha_min = std::ranges::min(shells, {}, &Shell::alpha).alpha,
          .psi_max = std::ranges::max(shells, {}, &Shell::psi).psi,
          .z_max = 2 * mass_within(densest) / densest.radius,
          .r_z_max = densest.radius};
}

/// One of the shells' values against the isotropic radius. `areal_slope(i)` is its derivative by R.
template <typename Slope>
Curve curve(const std::vector<Shell>& shells, double Shell::*value, const Slope& areal_slope) {
  std::vector<double> radii;
  std::vector<double> values;
  std::vector<double> slopes;
  for (std::size_t i = 0; i < shells.size(); ++i) {
    radii.push_back(shells[i].radius);
    values.push_back(shells[i].*value);
    slopes.push_back(i == 0 ? 0 : areal_slope(i) * shells[i].stretch());
  }
  return {std::move(radii), std::move(values), std::move(slopes)};
}

}  // namespace

struct Star::Solution {
  Properties properties;
  std::vector<Shell> shells;
  Curve phi;
  Curve alpha;
  Curve psi;
  Curve a;
};

Star::Star(const Equations& equations, double phi0, int nodes) {
  const std::vector<Node> path = refine(equations, shoot(equations, phi0, nodes));
  const std::vector<Shell> shells = match_to_vacuum(path);
  if (!(shells.back().mass > 0)) {
    throw InputError(fmt::format(
        "this potential has no star with phi0 = {:g}: its mass would be negative; try a smaller phi0", phi0));
  }
  Properties properties = measure(equations, path, shells);
  properties.phi0 = phi0;
  properties.nodes = nodes;
  const auto slope = [&](std::size_t i, int of) {
    return equations.slopes(path[i].radius, path[i].state)[of];
  };
  solution_ = std::make_shared<const Solution>(
      Solution{properties, shells, curve(shells, &Shell::phi, [&](auto i) { return shells[i].Phi; }),
               curve(shells, &Shell::alpha,
                     [&](auto i) { return slope(i, alpha) * shells[i].alpha / path[i].state[alpha]; }),
               curve(shells, &Shell::psi, [&](auto i) { return -slope(i, log_ratio) * shells[i].psi / 2; }),
               curve(shells, &Shell::a, [&](auto i) { return slope(i, a); })});
}

const Properties& Star::properties() const { return solution_->properties; }

const std::vector<Shell>& Star::shells() const { return solution_->shells; }

RestFields Star::at(double radius) const {
  const Solution& star = *solution_;
  const Shell& last = star.shells.back();
  if (radius < last.radius) {
    return {star.phi(radius), star.phi.prime(radius), star.alpha(radius), star.psi(radius), star.a(radius)};
  }
  const double rate = last.Phi * last.stretch() / last.phi;
  const double tail = last.phi * std::exp(rate * (radius - last.radius));
  const double depth = star.properties.mass / (2 * radius);
  return {tail, rate * tail, (1 - depth) / (1 + depth), 1 + depth, (1 + depth) / (1 - depth)};
}

double Star::isotropic_radius(double areal_radius) const {
  const auto excess_and_slope = [&](double radius) {
    const RestFields here = at(radius);
    const double psi2 = here.psi * here.psi;
    return std::pair(radius * psi2 - areal_radius, psi2 / here.a);
  };
  constexpr int bits = 45;
  return areal_radius > 0 ? boost::math::tools::newton_raphson_iterate(excess_and_slope, areal_radius / 2,
                                                                       0.0, areal_radius, bits)
                          : 0;
}

}  // namespace kaup::stars
