#include <fmt/format.h>

#include <complex>
#include <numbers>

#include "relativity/cfa/stars.hpp"
#include "relativity/common/roles.hpp"
#include "relativity/common/walls.hpp"

namespace kaup::relativity {
namespace {

/// The harmonic of spin weight -2 at phi = 0, by the sum of Goldberg et al. (1967). That with l = m = 2 is
/// sqrt(5 / (64 pi)) (1 + cos(theta))^2.
double spin_harmonic(int l, int m, double cosine) {
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  const double c = std::sqrt((1 + cosine) / 2), s = std::sqrt((1 - cosine) / 2);
  double sum = 0;
  for (int k = std::max(0, m - 2); k <= std::min(l + m, l - 2); ++k) {
    sum += (k % 2 == 0 ? 1 : -1) * std::pow(c, 2 * l + m - 2 - 2 * k) * std::pow(s, 2 * k + 2 - m) /
           (factorial(l + m - k) * factorial(l - 2 - k) * factorial(k) * factorial(k + 2 - m));
  }
  return sum * std::sqrt((2 * l + 1) / (4 * std::numbers::pi) * factorial(l + m) * factorial(l - m) *
                         factorial(l + 2) * factorial(l - 2));
}

/// Two bodies radiate at twice Kepler's frequency omega. Within the distance 2/omega, their near field adds
/// over a fifth to the power that the news gives, and that share grows as the fourth power of 1/r.
double near_zone(std::span<const Body> bodies) {
  double least = INFINITY;
  for (std::size_t n = 0; n < bodies.size(); ++n) {
    for (const Body& other : bodies.first(n)) {
      const double distance = length(bodies[n].position - other.position);
      least = std::min(least, std::sqrt(std::pow(distance, 3) / (bodies[n].mass + other.mass)));
    }
  }
  return std::isfinite(least) ? least : 0;
}

/// The modes of r Psi4 on spheres about the origin, and the energy that has passed the largest.
class WeylModes final : public Extension {
 public:
  void declare(Schema& schema) const override {
    schema
        .number("waves.radii",
                "the radii of the spheres about the origin on which psi4.csv gives the modes of r Psi4")
        .list()
        .above(0)
        .optional();
    schema.integer("waves.l_max", "the highest degree of those modes").at_least(2).at_most(12).otherwise(4);
  }

  void configure(const Parameters& parameters, const Settings& settings) override {
    constexpr int spare_rings = 12;
    radii_ = parameters.has("waves.radii") ? parameters.numbers("waves.radii") : std::vector<double>{};
    l_max_ = parameters.integer("waves.l_max");
    rings_ = gauss_legendre(l_max_ + spare_rings + l_max_ % 2);
    const double room = Walls{settings.lower, settings.upper}.clearance({});
    for (const double radius : radii_) {
      if (radius >= room) {
        parameters.fail("waves.radii", fmt::format("a sphere of radius {:g} about the origin does not fit in "
                                                   "the box; keep the radii below {:g}, or widen grid.bbox",
                                                   radius, room));
      }
    }
    if (radii_.empty()) return;
    const double near = near_zone(bodies());
    if (counts_energy_ = std::ranges::max(radii_) >= near; !counts_energy_) {
      warn(fmt::format(
          "waves.radii: the binary's near zone reaches to {:.3g}, and the energy of its waves cannot be "
          "read off a sphere inside that, so radiated_energy is nan; `kaup waveform` corrects for the near "
          "zone",
          near));
    }
  }

  void admit(const Parameters& parameters) override {
    if (radii_.empty()) return;
    for (const Body& body : bodies()) {
      if (length(body.position) < std::ranges::min(radii_)) continue;
      parameters.fail(
          "waves.radii",
          fmt::format("a sphere of radius {:g} about the origin leaves out a body at the distance {:.3g}; "
                      "keep the radii well above that",
                      std::ranges::min(radii_), length(body.position)));
    }
  }

  [[nodiscard]] std::vector<std::string> tables() const override {
    return radii_.empty() ? std::vector<std::string>{} : std::vector<std::string>{"psi4"};
  }

  void start(const RunView& run) override { after_step(run); }

  // The news needs no integral over time, whose constant would have to be guessed.
  void after_step(const RunView& run) override {
    if (!counts_energy_ || (run.steps() > 0 && run.time() - time_ < longest_pause(run))) return;
    const double power = power_now(run);
    energy_ += (run.time() - std::exchange(time_, run.time())) * (power + std::exchange(power_, power)) / 2;
  }

  NamedValues measure(const RunView& run, const NamedValues& /*diagnostics*/) override {
    if (radii_.empty()) return {};
    const std::vector<double> values =
        run.outputs(std::vector<std::string>{"weyl1", "weyl2"}, points_on(radii_));
    for (std::span rest(values); const double radius : radii_) {
      for (int l = 2; l <= l_max_; ++l) {
        for (int m = -l; m <= l; ++m) {
          const std::complex<double> mode = radius * mode_of(rest, l, m);
          add_row("psi4", run.time(),
                  {{"radius", radius}, {"l", l}, {"m", m}, {"re", mode.real()}, {"im", mode.imag()}});
        }
      }
      rest = rest.subspan(values.size() / radii_.size());
    }
    if (!counts_energy_) return {{"radiated_energy", NAN}};
    return {{"radiated_energy", energy_ + (run.time() - time_) * (power_ + power_now(run)) / 2}};
  }

  void transfer(Archive archive) override { archive.scalars("radiated", time_, power_, energy_); }

 private:
  [[nodiscard]] std::vector<Body> bodies() const { return find<Stars>()->matter().bodies(); }
  [[nodiscard]] int meridians() const { return 2 * static_cast<int>(rings_.size()); }
  [[nodiscard]] double turn() const { return 2 * std::numbers::pi / meridians(); }

  /// No wave that the grid carries there changes much in this time.
  [[nodiscard]] double longest_pause(const RunView& run) const {
    const Settings& settings = run.settings();
    const Point x{std::ranges::max(radii_), 0, 0};
    return std::ldexp((settings.upper[0] - settings.lower[0]) / (settings.shape[0] - 1),
                      -run.level_over(x, x)) /
           4;
  }

  [[nodiscard]] std::vector<Point> points_on(std::span<const double> radii) const {
    std::vector<Point> points;
    for (const double radius : radii) {
      for (const auto& [cosine, weight] : rings_) {
        const double sine = std::sqrt(1 - cosine * cosine);
        for (int n = 0; n < meridians(); ++n) {
          points.push_back(radius * Point{sine * std::cos(n * turn()), sine * std::sin(n * turn()), cosine});
        }
      }
    }
    return points;
  }

  /// The model gives each complex value times sin(theta)^2.
  [[nodiscard]] std::complex<double> mode_of(std::span<const double> values, int l, int m) const {
    std::complex<double> mode;
    for (std::size_t at = 0; const auto& [cosine, weight] : rings_) {
      const double factor = weight * turn() * spin_harmonic(l, m, cosine) / (1 - cosine * cosine);
      for (int n = 0; n < meridians(); ++n, at += 2) {
        mode += factor * std::polar(1.0, -m * n * turn()) * std::complex(values[at], values[at + 1]);
      }
    }
    return mode;
  }

  [[nodiscard]] double power_now(const RunView& run) const {
    const double radius = std::ranges::max(radii_);
    const std::vector<double> news = run.evaluate("news", points_on({&radius, 1}));
    double sum = 0;
    for (std::size_t at = 0; const auto& [cosine, weight] : rings_) {
      for (int n = 0; n < 2 * meridians(); ++n)
        sum += weight * std::pow(news[at++] / (1 - cosine * cosine), 2);
    }
    return sum * turn() * radius * radius / (16 * std::numbers::pi);
  }

  std::vector<double> radii_;
  int l_max_ = 2;
  bool counts_energy_ = false;
  std::vector<std::array<double, 2>> rings_;  // the cosine of each, and its weight
  double time_ = 0;
  double power_ = 0;
  double energy_ = 0;
};

}  // namespace

KAUP_EXTENSION(weyl_modes, WeylModes)

}  // namespace kaup::relativity
