#pragma once

#include "kaup/solve/level.hpp"

namespace kaup::bench {

/// The linked model on a cube from the origin, with its default coefficients.
inline Problem cube(int points, double side, int order = 2) {
  Problem problem{generated::model(), {}};
  Settings& settings = problem.settings;
  settings.shape = {points, points, points};
  settings.upper = {side, side, side};
  settings.dt = 0.4 * side / (points - 1);
  settings.order = order;
  for (const ParameterInfo& parameter : problem.model.description.parameters) {
    settings.constants.push_back(parameter.fallback.value_or(0));
  }
  settings.constants.resize(settings.constants.size() + problem.model.description.choices.size());
  return problem;
}

inline Level finest_level(const Problem& problem) {
  const Domain domain = problem.domain();
  return {problem, {domain, Partition::whole(domain), problem.all_ghosts(), problem.settings.order}, true};
}

}  // namespace kaup::bench
