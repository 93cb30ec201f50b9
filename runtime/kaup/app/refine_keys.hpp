#pragma once

#include "kaup/core/description.hpp"
#include "kaup/core/settings.hpp"
#include "kaup/params/parameters.hpp"

namespace kaup {

void declare_refinement(Schema& schema, const Description& model);

/// Reads [refine], for settings that have their grid. Throws InputError.
Refinement read_refinement(const Parameters& parameters, const Description& model, const Settings& settings);

}  // namespace kaup
