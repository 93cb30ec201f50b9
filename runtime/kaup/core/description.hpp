#pragma once

#include <map>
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

/// A repeated table such as [[charge]]. Its entries fill a fixed number of places among the constants.
struct TableInfo {
  struct Key {
    std::string name;
    std::vector<double> fallback;  ///< one number or a list, which a missing entry has too
    bool is_required = false;
    std::string help;
  };
  std::string name;
  std::string help;
  int places = 0;
  std::vector<Key> keys;
};

/// What a parameter file and a run's folder need to know of a generated model.
struct Description {
  std::string name;
  std::string hash;                        ///< of the equations
  std::vector<std::string> former_hashes;  ///< of earlier releases' wordings of the same equations
  std::vector<std::string> coordinates;    ///< one to three
  std::vector<std::string> fields;
  std::vector<std::string> coefficients;  ///< those of the fields that only initial.file can give
  std::vector<ParameterInfo> parameters;
  std::vector<ChoiceInfo> choices;
  std::vector<TableInfo> tables;
  std::vector<int> orders;     ///< the orders in space that were generated
  bool evolves = false;        ///< false: one elliptic solve and no time steps
  bool has_phase = false;      ///< scheme.phase_frame applies
  bool has_criterion = false;  ///< the model says where to refine
  /// For a hand-written part: the field or the column that plays each of its roles.
  std::map<std::string, std::string> roles;
  std::string json;  ///< the model as an object for run.json: kinds of fields, invariants, plots
};

}  // namespace kaup
