#pragma once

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
  long steps = 0;
  double memory = 0;  ///< bytes of field storage, over all ranks

  /// Of a key such as "output.series_every".
  [[nodiscard]] Schedule schedule(const std::string& key) const {
    return {parameters.number(key), settings.dt};
  }
};

/// Checks the parameters against each other, the model and the machine, and configures the physics.
/// Throws InputError. Collective.
Plan make_plan(const Model& model, const Schema& schema, Parameters parameters, Physics& physics);

/// Throws an error of the simulation's, whose message starts with a key, again with that key's file and line.
[[noreturn]] void rethrow_located(const Parameters& parameters, const std::string& message);

}  // namespace kaup
