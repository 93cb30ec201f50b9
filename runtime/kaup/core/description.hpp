#pragma once

#include <optional>
#include <string>
#include <vector>

namespace kaup {

/// A coefficient, set under [parameters].
struct ParameterInfo {
  std::string name;
  std::optional<double> fallback;  ///< without one, the parameter file must set it
  std::string help;
};

/// A key that picks one of several generated alternatives, such as "potential" or "boundary.outer".
struct ChoiceInfo {
  std::string key;
  std::vector<std::string> options;  ///< the first is the default; compared without white space
  std::string help;
  bool takes_expression = false;  ///< `kaup run` can generate a solver for any other expression
};

/// What a parameter file and a run's folder need to know of a generated model.
struct Description {
  std::string name;
  std::string hash;                      ///< of the equations
  std::vector<std::string> coordinates;  ///< one to three
  std::vector<std::string> fields;
  std::vector<ParameterInfo> parameters;
  std::vector<ChoiceInfo> choices;
  std::vector<int> orders;  ///< the orders in space that were generated
  bool evolves = false;     ///< false: one elliptic solve and no time steps
  bool has_phase = false;   ///< scheme.phase_frame applies
  std::string json;         ///< the model as an object for run.json: kinds of fields, invariants, plots
};

}  // namespace kaup
