#include "physics/cfa/physics.hpp"

#include <fmt/format.h>

#include "physics/cfa/circular.hpp"
#include "physics/cfa/keys.hpp"
#include "physics/cfa/paths.hpp"
#include "physics/cfa/state_stream.hpp"
#include "physics/cfa/watch.hpp"
#include "physics/cfa/waves.hpp"
#include "physics/common/lapse_limit.hpp"
#include "physics/common/lookup.hpp"

namespace kaup::cfa {
namespace {

using physics::column;

constexpr int most_orbit_corrections = 10;
constexpr double most_imbalance = 0.05;

Point vector_column(const Description& model, const NamedValues& measured, const std::string& name) {
  return {column(model, measured, name + "_x"), column(model, measured, name + "_y"),
          column(model, measured, name + "_z")};
}

}  // namespace

struct CfaPhysics::Run {
  FieldIndices fields;
  Box box;
  Matter matter;
  std::optional<CircularOrbit> circular;
  Paths paths;
  Watch watch;
  WaveMeter waves;
  physics::LapseLimit lapse;

  static void transfer(auto& self, auto& stream) {
    for (auto& star : self.matter.stars) stream(star.velocity);
    Paths::transfer(self.paths, stream);
    Watch::transfer(self.watch, stream);
    WaveMeter::transfer(self.waves, stream);
  }

  void place_matter(Simulation& simulation, InitialData data) const {
    const Superposition sum(matter);
    data.at_point = [&, before = data.at_point](const Point& x, std::span<double> values) {
      if (before) before(x, values);
      fields.add(sum.at(x), values);
    };
    simulation.initialise(data);
  }

  /// Whether the orbit is round as it stands. If not, the velocities have been corrected.
  bool settle_orbit(const Description& model, const Simulation& simulation) {
    if (!circular) return true;
    const NamedValues& measured = simulation.diagnostics();
    return circular->correct(matter, vector_column(model, measured, "momentum"),
                             vector_column(model, measured, "angular_momentum"));
  }
};

CfaPhysics::CfaPhysics(const Description& model, const OdeSystem& star_odes,
                       stars::Equations::Functions functions)
    : model_(model), star_odes_(star_odes), functions_(functions), horizons_(model) {}

CfaPhysics::~CfaPhysics() = default;

void CfaPhysics::declare(Schema& schema) const {
  declare_keys(schema, horizons_.is_wanted());
  horizons_.declare(schema);
}

void CfaPhysics::configure(const Parameters& parameters, const Settings& settings) {
  horizons_.configure(parameters, settings);
  const FieldIndices fields(model_);
  const Box box(settings);
  Matter matter = read_matter(parameters, {star_odes_, functions_, settings.constants}, box);
  std::optional<CircularOrbit> circular;
  if (parameters.text("initial.orbit") == "circular") circular.emplace(parameters, settings, matter);

  const GridFit fit(parameters, box.refined(settings.refinement.levels));
  for (const std::string& warning : fit.at_start(matter)) warn(warning);
  if (matter.stars.empty() && matter.gaussians.empty() && !parameters.has("initial.file")) {
    warn(
        "there is no matter but the model's own initial data; add a [[star]], a [[gaussian]] or "
        "initial.file");
  }

  run_ = std::make_unique<Run>(Run{fields, box, matter, circular,
                                   Paths(matter, box, fields, settings.refinement.levels), Watch(fit, matter),
                                   WaveMeter(parameters.number("output.wave_window")),
                                   physics::LapseLimit(model_, parameters)});
}

double CfaPhysics::phase_frame() const {
  // A frame doubles the time step's error for anything of the opposite frequency.
  const Matter& matter = run_->matter;
  if (!matter.gaussians.empty() || std::ranges::any_of(matter.stars, &PlacedStar::anti)) return 0;
  double weighted = 0;
  double mass = 0;
  for (const PlacedStar& star : matter.stars) {
    weighted += star.mass() * star.lorentz_factor() * star.frequency();
    mass += star.mass();
  }
  return mass > 0 ? weighted / mass : 0;
}

void CfaPhysics::initialise(Simulation& simulation, const InitialData& data) {
  for (int corrections = 0;; ++corrections) {
    run_->place_matter(simulation, data);
    if (run_->settle_orbit(model_, simulation)) break;
    if (corrections == most_orbit_corrections) {
      throw RunError("initial.orbit: no circular orbit was found; move the stars apart, or refine the grid");
    }
  }
  run_->paths = Paths(run_->matter, run_->box, run_->fields, simulation.settings().refinement.levels);
  run_->paths.follow(simulation);
  judge_balance(simulation);
}

void CfaPhysics::judge_balance(const Simulation& simulation) {
  const std::optional<int> gauge = physics::find_gauge(model_, "imbalance");
  if (!gauge) return;
  for (int n = 0; const PlacedStar& star : run_->matter.stars) {
    ++n;
    if (const double imbalance = simulation.gauges({&star.position, 1})[*gauge]; imbalance > most_imbalance) {
      warn(fmt::format(
          "star.{} is far from static in the equations of {}: it is a star of Einstein's theory, and at its "
          "centre they are out of balance by {:.0f}%. Put a change of the potential into `potential`, or "
          "give "
          "a star of your own in initial.file",
          n, model_.name, 100 * imbalance));
    }
  }
}

void CfaPhysics::restore(const Simulation& simulation, std::span<const double> state) {
  StateReader reader{state};
  Run::transfer(*run_, reader);
  StateReader::require(reader.numbers.empty() || horizons_.is_wanted());
  horizons_.restore(simulation, reader.numbers);
}

std::vector<double> CfaPhysics::state() const {
  StateWriter writer;
  Run::transfer(std::as_const(*run_), writer);
  std::ranges::copy(horizons_.state(), std::back_inserter(writer.numbers));
  return writer.numbers;
}

void CfaPhysics::after_step(Simulation& simulation) {
  run_->paths.follow(simulation);
  run_->lapse.after_step(simulation);
}

NamedValues CfaPhysics::measure(const Simulation& simulation, const NamedValues& measured) {
  run_->lapse.inspect(simulation);
  // What has fallen into a hole is no longer a star.
  if (!horizons_.has_seen_one()) {
    for (const std::string& warning : run_->watch.inspect(simulation, run_->paths.trackers())) warn(warning);
  }
  Symmetric rate;
  for (int n = 0; const std::string axes : {"xx", "xy", "xz", "yy", "yz", "zz"}) {
    rate[n++] = column(model_, measured, "quadrupole_rate_" + axes);
  }
  NamedValues columns = run_->paths.columns(simulation);
  std::ranges::copy(horizons_.measure(simulation, measured), std::back_inserter(columns));
  for (const std::string& warning : horizons_.take_warnings()) warn(warning);
  if (std::isnan(rate[0])) return columns;
  const Waves waves = run_->waves.measure(simulation.time(), rate);
  columns.emplace_back("strain_plus", waves.strain_plus);
  columns.emplace_back("strain_cross", waves.strain_cross);
  columns.emplace_back("gw_power", waves.power);
  return columns;
}

std::optional<std::string> CfaPhysics::reason_to_stop() const {
  return horizons_.reason_to_stop() ? horizons_.reason_to_stop() : run_->lapse.reason_to_stop();
}

NamedValues CfaPhysics::results() const {
  NamedValues results = run_->paths.results();
  std::ranges::copy(horizons_.results(), std::back_inserter(results));
  if (!run_->circular) return results;
  for (int n = 0; const PlacedStar& star : run_->matter.stars) {
    results.emplace_back(fmt::format("star{}_initial_speed", ++n), length(star.velocity));
  }
  return results;
}

}  // namespace kaup::cfa
