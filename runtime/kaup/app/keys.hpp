#pragma once

#include <string>
#include <vector>

#include "kaup/app/physics.hpp"

namespace kaup {

/// The keys that every solver has, the model's, and those of its physics.
Schema solver_schema(const Description& model, const Physics& physics);

/// parse_parameters for a solver: it first refuses another model's file, and leaves only one of time.step
/// and time.courant.
Parameters parse_solver_parameters(const Description& model, const Schema& schema, const std::string& bytes,
                                   const std::string& source, const std::vector<std::string>& overrides);

/// Whether a resumed run may give the key a new value.
bool may_change_on_resume(const std::string& key);

}  // namespace kaup
