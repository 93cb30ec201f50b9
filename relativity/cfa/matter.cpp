#include "relativity/cfa/matter.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

namespace kaup::relativity {
namespace {

namespace slot = stars::slot;

constexpr Complex i{0, 1};

/// A star's fields at a point of its own frame, by the slots of a Table, and their derivatives along v.
struct RestFrame {
  RestFrame(const PlacedStar& star, const Point& x);

  std::vector<double> values;
  std::vector<double> slopes;
};

RestFrame::RestFrame(const PlacedStar& star, const Point& x) {
  const Point& v = star.velocity;
  if (const stars::Table* table = star.profile.table()) {
    values = table->at(x);
    slopes.resize(values.size());
    if (length(v) == 0) return;
    const double step = 0.01 * table->radii[1] / length(v);
    std::ranges::transform(table->at(x + step * v), table->at(x - step * v), slopes.begin(),
                           [step](double ahead, double behind) { return (ahead - behind) / (2 * step); });
    return;
  }
  const double radius = length(x);
  const stars::RestFields rest = star.profile.at(radius);
  const double Pi = -star.frequency() * std::pow(rest.psi, 6) / rest.alpha * rest.phi;
  values = {rest.phi, 0, 0, Pi, rest.alpha - 1, rest.psi - 1, 0, 0, 0};
  slopes = {radius > 0 ? rest.slope * dot(v, x) / radius : 0, 0};
}

/// A star at t = 0, at `x` from its centre. The metric is the Lorentz transform of its own (Mundim 2010), and
/// each momentum is the time component of a current density. `volume` multiplies the momenta.
Departure boost(const PlacedStar& star, const Point& x, Method method, double volume) {
  static const std::vector<stars::Table::Wave> own_waves{{slot::phi1, slot::Pi1}, {slot::phi2, slot::Pi2}};
  static const std::vector<std::array<int, 2>> own_pairs{{slot::phi1, slot::phi2}, {slot::Pi1, slot::Pi2}};
  const stars::Table* table = star.profile.table();
  const Point& v = star.velocity;
  const double gamma = star.lorentz_factor();
  auto [u, slopes] = RestFrame(star, x + gamma * gamma / (gamma + 1) * dot(v, x) * v);

  const double alpha = 1 + u[slot::alpha];
  const Point beta{u[slot::beta_x], u[slot::beta_y], u[slot::beta_z]};
  const double psi2 = std::pow(1 + u[slot::metric], 2);
  const double psi4 = psi2 * psi2;
  const double squeezed = psi4 - dot(v, v) * alpha * alpha;
  const double lapse = alpha * psi2 / (gamma * std::sqrt(squeezed));
  const double shift = (alpha * alpha - psi4) / squeezed;  // times v

  for (const auto& [field, momentum, weight] : table != nullptr ? table->waves : own_waves) {
    const double slope = weight * psi2 * slopes[field];
    // The thesis takes the rest frame's time derivative and volume for the lab's.
    u[momentum] =
        method == Method::mundim2010
            ? (alpha * (1 + shift * gamma * dot(v, v)) * u[momentum] - shift * gamma * psi4 * slope) / lapse
            : gamma * ((1 - dot(v, beta)) * u[momentum] - alpha * slope);
    if (momentum >= slot::others) u[momentum] *= volume;
  }
  const Complex turn = std::polar(1.0, dot(star.wavevector(), x) + star.phase);
  for (const auto& [real, imaginary] : table != nullptr ? table->pairs : own_pairs) {
    const Complex turned = turn * Complex(u[real], u[imaginary]);
    u[real] = turned.real();
    u[imaginary] = turned.imag();
  }
  Departure result{{u[slot::phi1], u[slot::phi2]},
                   volume * Complex(u[slot::Pi1], u[slot::Pi2]),
                   lapse - 1,
                   u[slot::metric],
                   beta + shift * v};
  for (std::size_t n = slot::others; n < u.size(); ++n)
    result.others.emplace_back(table->others[n - slot::others], u[n]);
  return result;
}

}  // namespace

std::vector<Body> Matter::bodies() const {
  std::vector<Body> all = holes;
  for (const PlacedStar& star : stars) {
    const double energy = star.lorentz_factor() * star.mass();
    all.push_back({energy, star.position, energy * star.velocity});
  }
  for (const Gaussian& lump : gaussians) {
    double energy = 1 + lump.frequency * lump.frequency + dot(lump.wavevector, lump.wavevector);
    double volume = 1;
    for (const double width : lump.width) {
      energy += 1 / (width * width);
      volume *= std::sqrt(std::numbers::pi / 2) * width;
    }
    all.push_back({lump.amplitude * lump.amplitude * energy * volume / 2, lump.position});
  }
  return all;
}

std::optional<double> Matter::frequency(int field) const {
  if (std::ranges::count(gaussians, field, &Gaussian::field) > 0) return std::nullopt;
  double weighted = 0;
  double mass = 0;
  for (const PlacedStar& star : stars) {
    if (star.field != field) continue;
    if (weighted * star.frequency() < 0) return std::nullopt;
    weighted += star.mass() * star.lorentz_factor() * star.frequency();
    mass += star.mass();
  }
  return mass > 0 ? weighted / mass : 0;
}

Superposition::Superposition(Matter matter) : matter_(std::move(matter)) {
  for (const PlacedStar& star : matter_.stars) {
    double psi = 1;
    for (const PlacedStar& other : matter_.stars) {
      if (&other == &star) continue;
      psi += other.mass_ratio * (other.profile.at(length(star.position - other.position)).psi - 1);
    }
    // A hole inside a star is no uniform background, so it counts as if it were at the core's edge.
    for (const Body& hole : matter_.holes) {
      psi +=
          hole.mass /
          (2 * std::max({length(star.position - hole.position), stars::Size(star.profile).core, hole.mass}));
    }
    ambient_psi_.push_back(matter_.method == Method::equilibrium ? psi : 1);
  }
}

Departure Superposition::at(const Point& x, int field) const {
  Departure sum;
  for (std::size_t n = 0; n < matter_.stars.size(); ++n) {
    const PlacedStar& star = matter_.stars[n];
    if (star.field != field) continue;
    // In a uniform conformal factor e, proper lengths are e^2 times coordinate ones and Pi is a density.
    const double e = ambient_psi_[n];
    const double e2 = e * e;
    const Departure one = boost(star, e2 * (x - star.position), matter_.method, e2 * e2 * e2);
    sum.phi += star.scale * one.phi;
    sum.Pi += star.scale * one.Pi;
    sum.alpha += e * one.alpha;
    sum.psi += e * one.psi;
    sum.beta = sum.beta + one.beta;
    sum.others.insert(sum.others.end(), one.others.begin(), one.others.end());
  }
  for (const Gaussian& gaussian : matter_.gaussians) {
    if (gaussian.field != field) continue;
    const Point offset = x - gaussian.position;
    double exponent = 0;
    for (int axis = 0; axis < 3; ++axis) exponent -= std::pow(offset[axis] / gaussian.width[axis], 2);
    const Complex phi = gaussian.amplitude * std::exp(Complex(exponent, dot(gaussian.wavevector, offset)));
    sum.phi += phi;
    sum.Pi -= i * gaussian.frequency * phi;
  }
  return sum;
}

}  // namespace kaup::relativity
