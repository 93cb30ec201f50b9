#pragma once

#include <vector>

#include "kaup/core/description.hpp"
#include "kaup/params/parameters.hpp"

namespace kaup {

/// Declares a model's coefficients, under [parameters], and its choices.
void declare_model_keys(Schema& schema, const Description& model);

/// Their values, as Settings::constants holds them.
std::vector<double> model_constants(const Parameters& parameters, const Description& model);

}  // namespace kaup
