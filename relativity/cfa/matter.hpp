#pragma once

#include <complex>
#include <optional>
#include <utility>
#include <vector>

#include "relativity/cfa/geometry.hpp"
#include "relativity/common/exterior.hpp"
#include "relativity/star/size.hpp"

namespace kaup::relativity {

using Complex = std::complex<double>;

struct PlacedStar {
  stars::Star profile;
  Point position{};
  Point velocity{};
  double phase = 0;
  bool anti = false;
  double scale = 1;
  int field = 0;          ///< its place among the boson fields
  double mass_ratio = 1;  ///< by which the scale has changed its mass

  [[nodiscard]] double mass() const { return mass_ratio * profile.properties().mass; }
  [[nodiscard]] double lorentz_factor() const { return 1 / std::sqrt(1 - dot(velocity, velocity)); }
  /// In its rest frame; negative for an anti-star.
  [[nodiscard]] double frequency() const { return (anti ? -1 : 1) * profile.properties().omega; }
  [[nodiscard]] Point wavevector() const { return frequency() * lorentz_factor() * velocity; }
};

/// The distance at which their half maxima touch.
inline double contact_distance(const PlacedStar& first, const PlacedStar& second) {
  return stars::Size(first.profile).core + stars::Size(second.profile).core;
}

struct Gaussian {
  double amplitude = 0;
  Point position{};
  Point width{};
  double frequency = 0;
  Point wavevector{};
  int field = 0;
};

enum class Method { equilibrium, lorentz, mundim2010 };

/// What a run starts from.
struct Matter {
  std::vector<PlacedStar> stars;
  std::vector<Gaussian> gaussians;
  Method method = Method::equilibrium;
  std::vector<Body> holes{};

  /// The stars, the Gaussians and the holes. A Gaussian's mass is that in flat space.
  [[nodiscard]] std::vector<Body> bodies() const;
  /// The mean over a field's stars, or 0 if it has none. Empty if its matter may turn both ways.
  [[nodiscard]] std::optional<double> frequency(int field) const;
};

/// How the fields at a point differ from empty flat space.
struct Departure {
  Complex phi;
  Complex Pi;
  double alpha = 0;
  double psi = 0;
  Point beta{};
  std::vector<std::pair<int, double>> others{};  ///< what a changed theory's stars add to its further fields
};

/// The sum of the boosted stars and the Gaussians. Its metric is a first guess, which the constraints mend.
class Superposition {
 public:
  explicit Superposition(Matter matter);
  /// Of the matter in one boson field.
  [[nodiscard]] Departure at(const Point& x, int field = 0) const;

 private:
  Matter matter_;
  std::vector<double> ambient_psi_;  // that each star is rescaled for
};

}  // namespace kaup::relativity
