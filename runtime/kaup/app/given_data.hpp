#pragma once

#include "kaup/app/plan.hpp"

namespace kaup {

/// Opens initial.file, if there is one, and adds to `warnings`. Throws InputError. Collective.
InitialData open_initial_data(const Model& model, const Plan& plan, std::vector<std::string>& warnings);

}  // namespace kaup
