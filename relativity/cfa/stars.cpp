#include "relativity/cfa/stars.hpp"

#include <fmt/format.h>

#include "relativity/cfa/grid_fit.hpp"
#include "relativity/cfa/keys.hpp"
#include "relativity/cfa/lumps.hpp"
#include "relativity/cfa/surroundings.hpp"
#include "relativity/common/migration.hpp"
#include "relativity/common/roles.hpp"

namespace kaup::relativity {

KAUP_EXTENSION(stars, Stars)

void Stars::declare(Schema& schema) const { declare_matter(schema, model()); }

void Stars::migrate(Parameters& stored, NamedNumbers& checkpoint) const {
  migrate_release(model(), stored, checkpoint);
}

void Stars::choose_defaults(Parameters& parameters, const Settings& settings) const {
  choose_sink_strength(model(), parameters, settings);
  choose_longest_step(model(), parameters, settings);
  choose_wall_centre(parameters, settings, [&] { return read_matter(model(), parameters, settings); });
}

void Stars::configure(const Parameters& parameters, const Settings& settings) {
  box_ = Box(settings);
  matter_ = read_matter(model(), parameters, settings);
  if (parameters.text("initial.orbit") == "circular") circular_.emplace(parameters, settings, matter_);
  if (!circular_ || !model().roles.contains("initial_matter")) placed_.emplace(matter_);
  is_binary_ = matter_.stars.size() + parameters.each("puncture").size() == 2;
  counts_mass_outside_ = counts_mass_outside(parameters);

  for (const std::string& warning : GridFit(parameters, settings).at_start(matter_)) warn(warning);
  if (matter_.stars.empty() && matter_.gaussians.empty() && !parameters.has("initial.file") &&
      parameters.each("puncture").empty()) {
    warn(
        "there is no matter but the model's own initial data; add a [[star]], a [[gaussian]] or "
        "initial.file");
  }
}

void Stars::admit(const Parameters& parameters) {
  stars::refuse_unused_coefficients(parameters, model());
  refuse_foreign_stars(model(), parameters);
  admit_box(parameters, box_, matter_);
  centre_in_doubt_ = centre_in_doubt(parameters, model(), matter_);
}

std::vector<FrameProposal> Stars::phase_frames() const {
  std::vector<std::optional<double>> frequencies(fields_.bosons.size());
  for (int field = 0; field < std::ssize(frequencies); ++field) frequencies[field] = matter_.frequency(field);
  return frame_proposals(model(), frequencies);
}

void Stars::initial_data(const Point& x, std::span<double> fields) const {
  if (placed_) fields_.add(*placed_, x, fields);
}

bool Stars::revise_initial_data(const RunView& run) {
  constexpr int most_orbit_corrections = 10;
  if (!circular_) return false;
  if (!placed_) {
    CircularOrbit::refuse_other_matter(matter_, 1 - column(model(), run.diagnostics(), "alpha_min"));
  } else if (settle_orbit(run, *circular_)) {
    return false;
  } else if (corrections_++ == most_orbit_corrections) {
    throw RunError("initial.orbit: no circular orbit was found; move the stars apart, or refine the grid");
  }
  placed_.emplace(matter_);
  return true;
}

bool Stars::settle_orbit(const RunView& run, const CircularOrbit& orbit) {
  std::array<int, 2> levels{};
  for (int n = 0; n < 2; ++n)
    levels[n] = run.level_over(matter_.stars[n].position, matter_.stars[n].position);
  return orbit.correct(matter_, levels, vector_column(model(), run.diagnostics(), "momentum"),
                       vector_column(model(), run.diagnostics(), "angular_momentum"));
}

void Stars::start(const RunView& run) {
  if (centre_in_doubt_) admit_lumps(box_, *centre_in_doubt_, find_lumps(run, fields_.psi));
}

void Stars::complete(const RunView& run, NamedValues& diagnostics) const {
  if (counts_mass_outside_) add_mass_outside(model(), box_, find_lumps(run, fields_.psi), diagnostics);
}

void Stars::transfer(Archive archive) {
  for (int n = 0; PlacedStar & star : matter_.stars)
    archive.scalars(fmt::format("star{}.initial_velocity", ++n), star.velocity);
}

NamedValues Stars::results() const {
  NamedValues results;
  for (int n = 0; const PlacedStar& star : matter_.stars) {
    const std::string name = fmt::format("star{}_initial_", ++n);
    const stars::Properties& own = star.profile.properties();
    if (circular_) results.emplace_back(name + "speed", length(star.velocity));
    if (is_binary_) results.emplace_back(name + "mass", star.mass());
    if (is_binary_ && own.winding != 0)
      results.emplace_back(name + "spin", (star.anti ? -1 : 1) * own.winding * star.mass_ratio * own.charge);
  }
  return results;
}

}  // namespace kaup::relativity
