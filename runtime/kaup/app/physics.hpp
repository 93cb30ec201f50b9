#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "kaup/app/simulation.hpp"
#include "kaup/params/parameters.hpp"

namespace kaup {

/// The value of that name. Its absence is a logic error.
double value_of(const NamedValues& values, const std::string& name);

/// Hooks for the hand-written code that belongs to a model; a model with none uses this class as it is.
/// Every rank calls each hook, in the order below, and all ranks must give the same answers and errors.
class Physics {
 public:
  virtual ~Physics() = default;

  /// Adds keys of its own.
  virtual void declare(Schema& /*schema*/) const {}
  /// On resume, gives the keys that an earlier release did not have the values that do as it did.
  virtual void migrate(Parameters& /*stored*/) const {}
  /// Sets those of the model's parameters whose defaults follow from other keys. `settings` lacks [refine].
  virtual void choose_defaults(Parameters& /*parameters*/, const Settings& /*settings*/) const {}
  /// Reads and checks the keys, also under --check and on resume, so it should be cheap. It reports
  /// through Parameters::fail and warn.
  virtual void configure(const Parameters& /*parameters*/, const Settings& /*settings*/) {}
  /// Refuses a set-up whose answer would be wrong. A run that has been started, and its companions, are not
  /// asked.
  virtual void admit(const Parameters& /*parameters*/) const {}
  /// The greatest speed of a signal, or 0 if it is not known. It spares step control some needless care.
  [[nodiscard]] virtual double signal_speed() const { return 0; }
  /// For scheme.phase_frame = "auto". A complex field that is not among them gets no frame.
  [[nodiscard]] virtual std::vector<FrameProposal> phase_frames() const { return {}; }

  /// Sets the state at t = 0, with as many calls of Simulation::initialise as it likes. `data` holds the
  /// readers of initial.file, if there is one.
  virtual void initialise(Simulation& simulation, const InitialData& data) { simulation.initialise(data); }
  /// Takes the place of initialise() on resume, with what state() gave. The simulation is already restored.
  virtual void restore(const Simulation& /*simulation*/, std::span<const double> /*state*/) {}

  /// Called after each step, before any output of that step.
  virtual void after_step(Simulation& /*simulation*/) {}
  /// Adds to a row's diagnostics what lies outside the box.
  virtual void complete(const Simulation& /*simulation*/, NamedValues& /*measured*/) const {}
  /// Extra columns for a row of the series, always with the same names. `measured` holds that row's
  /// Simulation::diagnostics(). It may remember earlier rows, if state() covers what it remembers.
  virtual NamedValues measure(const Simulation& /*simulation*/, const NamedValues& /*measured*/) {
    return {};
  }
  /// Rows for surfaces.csv, asked straight after `measure`.
  [[nodiscard]] virtual std::vector<NamedValues> surfaces() const { return {}; }
  /// Asked after each step and its row. A reason ends the run cleanly, with the status "stopped".
  [[nodiscard]] virtual std::optional<std::string> reason_to_stop() const { return std::nullopt; }
  /// Asked at the end. What is missing from the results, with the mend, makes the run inaccurate.
  [[nodiscard]] virtual std::optional<std::string> fault() const { return std::nullopt; }

  /// Everything that a resumed run needs to go on bit for bit.
  [[nodiscard]] virtual std::vector<double> state() const { return {}; }
  /// Attributes for each file of fields, for a run that starts from it. Their names start with "physics.".
  [[nodiscard]] virtual NamedNumbers annotations() const { return {}; }
  /// For run.json and the closing summary. Also asked while the run goes on, once it has a state.
  [[nodiscard]] virtual NamedValues results() const { return {}; }

  /// The warnings since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 protected:
  /// Shown to the user and kept in run.json. The same text is shown only once.
  void warn(std::string text) { warnings_.push_back(std::move(text)); }

 private:
  std::vector<std::string> warnings_;
};

}  // namespace kaup
