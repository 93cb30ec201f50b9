#include "relativity/einstein/holes.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>

#include "relativity/cfa/keys.hpp"
#include "relativity/common/exterior.hpp"

namespace kaup::relativity {
namespace {

/// Those of the horizons, to a few per cent. A spinning hole's bare mass is far smaller.
std::vector<double> masses_of(const std::vector<Hole>& holes) {
  std::vector<double> masses;
  double most = 0;  // the horizons of a close pair would add up to more than its mass
  for (const Hole& hole : holes) {
    double psi = 1;
    for (const Hole& other : holes) {
      if (other.position != hole.position)
        psi += other.mass / std::max(2 * length(other.position - hole.position), other.mass + hole.mass);
    }
    masses.push_back(rough_mass(psi * hole.mass, {}, hole.spin));
    most += rough_mass(hole.mass, hole.momentum, hole.spin);
  }
  const double share = std::min(1.0, most / std::accumulate(masses.begin(), masses.end(), 0.0));
  for (double& mass : masses) mass *= share;
  return masses;
}

void choose(Parameters& parameters, const std::string& key, double value) {
  if (!parameters.given(key)) parameters.set(key, as_written(value, 3));
}

/// The lengths by which the model's rates of damping are divided.
struct Scales {
  double whole;
  double hole;
};

/// The shift diffuses across a body of size R in the time eta R^2. Until then the coordinates lag behind a
/// body that moves or spins, so eta must be as small as 1/R for the widest.
void choose_gauge(const Description& model, Parameters& parameters, const Scales& scales,
                  const Matter& matter) {
  double widest = scales.whole;
  for (const PlacedStar& star : matter.stars) widest = std::max(widest, 2 * stars::Size(star.profile).core);
  const std::map<std::string_view, double> lengths{
      {"eta", widest}, {"kappa1", scales.whole}, {"kappa_hole", scales.hole}};
  for (const ParameterInfo& each : model.parameters) {
    if (lengths.contains(each.name))
      choose(parameters, "parameters." + std::string(each.name),
             each.fallback.value_or(0) / lengths.at(each.name));
  }
}

/// The keys that follow from the holes' masses.
class HoleDefaults {
 public:
  HoleDefaults(Parameters& parameters, const Settings& settings, std::vector<double> masses,
               const Matter& matter)
      : parameters_(parameters),
        settings_(settings),
        masses_(std::move(masses)),
        total_(std::accumulate(masses_.begin(), masses_.end(), 0.0)),
        whole_(total_),
        lightest_(std::ranges::min(masses_)),
        levels_(parameters.number_or("refine.levels", 0)) {
    for (const PlacedStar& star : matter.stars) whole_ += star.mass();
    for (int axis = 0; axis < 3; ++axis) {
      widths_[axis] = settings.upper[axis] - settings.lower[axis];
      spacings_[axis] = widths_[axis] / (settings.shape[axis] - 1);
    }
  }

  [[nodiscard]] Scales scales() const { return {whole_, std::min(total_, 2 * lightest_)}; }

  [[nodiscard]] bool is_mesh_open() const {
    return levels_ > 0 && parameters_.each("refine.box").empty() &&
           parameters_.each("refine.follow").empty() && !parameters_.has("refine.tolerance") &&
           !parameters_.has("refine.replay");
  }

  void follow_holes() {
    if (masses_.size() != 2) return follow_hole("puncture1", total_);
    follow_hole("progenitor1", masses_[0]);
    follow_hole("progenitor2", masses_[1]);
    follow_hole("remnant", total_);
  }

  void follow_stars(const Matter& matter) {
    for (int n = 0; const PlacedStar& star : matter.stars) {
      const stars::Size size(star.profile);
      const std::string name = fmt::format("star{}", ++n);
      const double level = level_for(size.detail / parameters_.number("parameters.points_per_star"));
      if (level > 0) follow(name, level, {std::max(2 * size.core, least_radius_on(level))});
    }
  }

  /// The ringing of a hole has a wavelength of eleven times its mass, or more.
  void carry_waves() {
    const double level = level_for(1.25 * whole_);
    if (!parameters_.has("waves.radii") || parameters_.numbers("waves.radii").empty() || level <= 0) return;
    const double reach = std::ranges::max(parameters_.numbers("waves.radii")) + 4 * spacing_on(level);
    std::vector<double> box;
    for (int axis = 0; axis < 3; ++axis)
      box.insert(box.end(),
                 {std::max(-reach, settings_.lower[axis]), std::min(reach, settings_.upper[axis])});
    const std::string table = parameters_.append("refine.box");
    parameters_.set(table + ".level", level);
    parameters_.set(table + ".bbox", box);
  }

  /// No error estimate means much at a puncture, so the step is fixed. The lapse's waves have the speed
  /// sqrt(2) in flat space, where a Courant number of 0.44 is stable. They are slower near the holes.
  void choose_step(bool are_fine_levels_near_holes) {
    if (!settings_.may_subcycle || parameters_.has("time.replay")) return;
    // Boxes move only between the base grid's steps.
    choose(parameters_, "time.max_step",
           std::min({0.3 * total_, 0.6 * lightest_, parameters_.number_or("time.max_step", INFINITY)}));
    const auto has = [&](const char* key) { return parameters_.has(key); };
    if (std::ranges::none_of(std::array{"time.step", "time.tolerance", "time.absolute_tolerance"}, has))
      choose(parameters_, "time.courant", are_fine_levels_near_holes && settings_.order <= 4 ? 0.5 : 0.4);
  }

  /// A row costs about as much as a step of every level. Whole steps keep the rows evenly spaced.
  void choose_rows() {
    double interval = whole_;
    if (settings_.may_subcycle && parameters_.has("time.courant") && parameters_.has("time.max_step")) {
      double step = parameters_.number("time.courant") * std::ranges::min(spacings_);
      while (step > (1 + 1e-9) * parameters_.number("time.max_step")) step /= 2;
      interval = step * std::max(1.0, std::round(whole_ / step));
    }
    if (!parameters_.has("output.series_every")) parameters_.set("output.series_every", as_written(interval));
  }

 private:
  [[nodiscard]] double spacing_on(double level) const {
    return std::ranges::max(spacings_) / std::exp2(level);
  }
  [[nodiscard]] double least_radius_on(double level) const { return 16 * spacing_on(level); }
  [[nodiscard]] double level_for(double spacing) const {
    return std::min(levels_, std::ceil(std::log2(spacing_on(0) / spacing)));
  }

  /// Each hole gets about as many spacings in its mass as the lightest.
  void follow_hole(const std::string& point, double mass) {
    constexpr double radius_in_masses = 1.25;  // a horizon grows to between 0.8 and 1
    constexpr double most_spacings = 40;
    const double level = std::max(1.0, levels_ - std::floor(std::log2(mass / lightest_) + 0.25));
    std::vector radii{std::max(radius_in_masses * mass, least_radius_on(level))};
    while (radii[0] > most_spacings * spacing_on(level)) radii[0] /= 2;
    while (static_cast<double>(radii.size()) < level && 8 * radii[0] < std::ranges::min(widths_))
      radii.insert(radii.begin(), 2 * radii[0]);
    follow(point, level, radii);
  }

  void follow(const std::string& point, double level, std::vector<double> radii) {
    const std::string table = parameters_.append("refine.follow");
    for (double& radius : radii) radius = as_written(radius, 4);
    parameters_.set(table + ".point", point);
    parameters_.set(table + ".level", level);
    parameters_.set(table + ".radii", radii);
  }

  Parameters& parameters_;
  const Settings& settings_;
  std::vector<double> masses_;
  double total_;
  double whole_;  // with the stars
  double lightest_;
  double levels_;
  Point widths_{};
  Point spacings_{};
};

}  // namespace

std::vector<Hole> holes_in(const Parameters& parameters) {
  std::vector<Hole> holes;
  for (const std::string& table : parameters.each("puncture")) {
    const auto vector = [&](const char* key) { return read_point(parameters, table + key); };
    holes.push_back(
        {parameters.number(table + ".mass"), vector(".position"), vector(".momentum"), vector(".spin")});
  }
  return holes;
}

void choose_defaults_for_bodies(const Description& model, Parameters& parameters, const Settings& settings) {
  const std::vector<Hole> holes = holes_in(parameters);
  // The punctures refuse a mass that is not positive.
  if (!std::ranges::all_of(holes, [](const Hole& hole) { return hole.mass > 0; })) return;
  const Matter matter = read_matter(model, parameters, settings);
  if (holes.empty()) {
    // A hole that forms from the field has a mass of about 1/m.
    const double boson = std::ranges::max(masses_at_hand(model, parameters, settings));
    const double mass = boson > 0 ? 1 / boson : 1;
    return choose_gauge(model, parameters, {mass, mass}, matter);
  }
  HoleDefaults defaults(parameters, settings, masses_of(holes), matter);
  choose_gauge(model, parameters, defaults.scales(), matter);
  choose(parameters, "parameters.exterior_gravity", 0);  // the punctures add that themselves
  const bool is_open = defaults.is_mesh_open();
  if (is_open) {
    defaults.follow_holes();
    defaults.follow_stars(matter);
    defaults.carry_waves();
  }
  defaults.choose_step(is_open && parameters.each("star").empty());
  defaults.choose_rows();
}

}  // namespace kaup::relativity
