#pragma once

#include <map>
#include <string>

#include "kaup/app/physics.hpp"
#include "kaup/app/schedule.hpp"

namespace kaup {

/// Residuals that span time levels need this many steps.
inline constexpr long steps_to_measure = 2;

/// Everything about a run that follows from its parameters.
struct Plan {
  const Description& model;
  const Schema& schema;
  Parameters parameters;
  Settings settings{};
  double end = 0;
  long steps = 0;     ///< if they are fixed
  double memory = 0;  ///< bytes of field storage, over all ranks

  std::map<std::string, Schedule> schedules{};  ///< by key, such as "output.series_every"
  std::vector<Schedule> landings{};             ///< those on whose times a controlled step must end

  [[nodiscard]] bool is_controlled() const { return settings.time_tolerance > 0; }
  [[nodiscard]] const Schedule& schedule(const std::string& key) const { return schedules.at(key); }
  [[nodiscard]] bool is_due(const std::string& key, const Simulation& now) const {
    return is_controlled() ? schedule(key).is_due(now.time(), now.last_step())
                           : schedule(key).is_due(now.steps());
  }
  [[nodiscard]] bool has_ended(const Simulation& now) const {
    return is_controlled() ? now.time() >= end : now.steps() >= steps;
  }
  /// The time that the next step may not pass.
  [[nodiscard]] double next_landing(double time) const;
};

/// Checks the parameters against each other, the model and the machine, and configures the physics.
/// Throws InputError. Collective.
Plan make_plan(const Model& model, const Schema& schema, Parameters parameters, Physics& physics);

/// Throws an error of the simulation's, whose message starts with a key, again with that key's file and line.
[[noreturn]] void rethrow_located(const Parameters& parameters, const std::string& message);

}  // namespace kaup
