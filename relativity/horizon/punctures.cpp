#include "relativity/horizon/punctures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace kaup::relativity {
namespace {

constexpr double least_points_in_throat = 2;
constexpr const char* potential_key = "parameters.exterior_potential";

std::string name_of(std::size_t place) { return fmt::format("puncture.{}", place + 1); }

}  // namespace

KAUP_EXTENSION(punctures, Punctures)

void Punctures::configure(const Parameters& parameters, const Settings& settings) {
  walls_ = {settings.lower, settings.upper};
  refinement_ = settings.refinement;
  has_exterior_potential_ = parameters.has(potential_key);
  bodies_ = read_punctures(parameters);
  for (const std::string& table : parameters.each("puncture"))
    bare_masses_.push_back(parameters.number(table + ".mass"));
}

std::vector<NamedPoint> Punctures::points(const RunView& /*run*/) const {
  std::vector<NamedPoint> all;
  for (const Body& body : bodies_) all.push_back({fmt::format("puncture{}", all.size() + 1), body.position});
  return all;
}

void Punctures::complete(const RunView& /*run*/, NamedValues& diagnostics) const {
  if (!empty()) complete_adm_mass(model(), walls_, bodies_, diagnostics);
}

bool Punctures::fit_in(const Walls& walls) const {
  return std::ranges::all_of(bodies_,
                             [&](const Body& body) { return walls.clearance(body.position) > body.mass; });
}

// It matters at the holes, and varies little between them.
double Punctures::exterior_potential(const Walls& walls) const {
  double weighted = 0;
  double mass = 0;
  for (const Body& body : bodies_) {
    weighted += body.mass * psi_from_outside(walls, bodies_, body.position);
    mass += body.mass;
  }
  return mass > 0 ? weighted / mass : 0;
}

void Punctures::choose_defaults(Parameters& parameters, const Settings& settings) const {
  Punctures given;
  given.configure(parameters, settings);
  if (given.has_exterior_potential_ && !parameters.given(potential_key) && given.fit_in(given.walls_)) {
    parameters.set(potential_key, given.exterior_potential(given.walls_));
  }
}

// By the scaling of the constraint, an error c in the walls' values moves a hole's mass M by
// c (3 P dM/dP + 2 S dM/dS), and its horizon's by about c M.
double Punctures::error_from(const Walls& walls) const {
  constexpr double doubt = 0.2;  // in the exterior potential, which takes psi from rough masses
  if (!fit_in(walls)) return INFINITY;
  const double added = has_exterior_potential_ ? exterior_potential(walls) : 0;
  double largest = 0;
  for (std::size_t n = 0; n < bodies_.size(); ++n) {
    const double response = std::clamp(6 * (1 - bare_masses_[n] / bodies_[n].mass), 1.0, 3.0);
    const double wanted = psi_from_outside(walls, bodies_, bodies_[n].position);
    largest = std::max(largest, response * (std::abs(wanted - added) + doubt * added));
  }
  return largest;
}

void Punctures::admit(const Parameters& parameters) {
  for (std::size_t n = 0; n < bodies_.size(); ++n) {
    if (!(bare_masses_[n] > 0)) {
      parameters.fail(
          name_of(n) + ".mass",
          fmt::format("must be above 0, not {:g}; for no hole, remove the table", bare_masses_[n]));
    }
    for (std::size_t other = 0; other < n; ++other) {
      if (bodies_[other].position != bodies_[n].position) continue;
      parameters.fail(name_of(n) + ".position",
                      fmt::format("is that of {}; move one of them", name_of(other)));
    }
  }
  const double error = error_from(walls_);
  if (error <= most_error_from_walls) return;
  const std::string box = walls_.widened(positions_of(bodies_), [&](const Walls& wider) {
    return error_from(wider) <= most_error_from_walls / 2;
  });
  for (std::size_t n = 0; n < bodies_.size(); ++n) {
    if (const double clearance = walls_.clearance(bodies_[n].position); !(clearance > bodies_[n].mass)) {
      parameters.fail(
          name_of(n) + ".position",
          fmt::format(
              "{}; move it, or use {}",
              clearance < 0
                  ? "is outside the box"
                  : fmt::format("is {:.3g} from a wall, too near for a hole whose mass is about {:.3g}",
                                clearance, bodies_[n].mass),
              box));
    }
  }
  parameters.fail(
      "grid.bbox",
      fmt::format("is too small for the punctures' momenta and spins, whose gravity outside it would "
                  "move the masses by about {:.2g}%; use {}",
                  100 * error, box));
}

bool Punctures::are_exact_in(const Slice& slice) const {
  const auto is_still = [](const Body& body) { return body.momentum == Point{} && body.spin == Point{}; };
  if (!std::ranges::all_of(bodies_, is_still)) return false;
  // Any other source would add to psi everywhere.
  const std::vector<Point> probes =
      Surface::sphere(bodies_[0].position, slice.clearance(bodies_[0].position) / 2, 2).points();
  const std::vector<Geometry> geometries = slice.at(probes);
  return std::ranges::equal(probes, geometries, [&](const Point& x, const Geometry& geometry) {
    double psi = 1;
    for (const Body& body : bodies_) psi += body.mass / (2 * length(x - body.position));
    return std::abs(geometry.psi / psi - 1) < 1e-12;
  });
}

Findings Punctures::search(const RunView& run, Slice slice) {
  std::vector<double> throats = run.evaluate("throat", walls_.lower);
  throats.resize(bodies_.size());
  // Where psi is Brill and Lindquist's formula, it owes nothing to the mesh, and has any resolution.
  if (are_exact_in(slice)) {
    const double spacing = std::ranges::min(throats) / (4 * least_points_in_radius);
    slice.spacing = [spacing](const Point& /*x*/) { return spacing; };
  }
  const Findings findings = find_horizons(slice, {}, positions_of(bodies_));
  for (int n = 0; n < std::ssize(bodies_); ++n) {
    const Point& x = bodies_[n].position;
    const bool is_found =
        std::ranges::any_of(findings.horizons, [&](const Horizon& each) { return each.surface.contains(x); });
    if (is_found && throats[n] >= least_points_in_throat * slice.spacing(x)) continue;
    misses_.push_back({n, run.level_over(x, x), slice.spacing(x), throats[n]});
  }
  return {findings.horizons, findings.is_too_coarse && misses_.empty()};
}

void Punctures::transfer(Archive archive) {
  archive.column("missed", misses_, &Miss::hole);
  archive.column("level", misses_, &Miss::level);
  archive.column("spacing", misses_, &Miss::spacing);
  archive.column("throat", misses_, &Miss::throat);
}

std::optional<std::string> Punctures::fault() const {
  if (misses_.empty()) return {};
  std::vector<std::string> causes;
  int levels = 0;
  for (const auto& [hole, level, spacing, throat] : misses_) {
    const double more = std::ceil(std::log2(2 * least_points_in_radius * spacing / throat));
    levels = std::max(levels, more > 0 ? level + static_cast<int>(more) : 0);
    causes.push_back(more > 0 ? fmt::format("{} is not resolved: the spacing there is {:.2g}, and the radius "
                                            "of its throat about {:.2g}",
                                            name_of(hole), spacing, throat)
                              : fmt::format("no horizon was found around {}", name_of(hole)));
  }
  const std::string mend =
      levels == 0 || (refinement_.follows_model && levels <= refinement_.levels)
          ? "Try a higher parameters.points_per_horizon, with more refine.levels"
          : fmt::format(
                "Use refine.levels = {}{}", std::max(levels, refinement_.levels),
                refinement_.follows_model || refinement_.levels == 0 ? "" : ", and no other key of [refine]");
  return fmt::format("{}. {}", fmt::join(causes, "; "), mend);
}

}  // namespace kaup::relativity
