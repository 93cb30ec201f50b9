#pragma once

#include "kaup/app/simulation.hpp"
#include "kaup/params/parameters.hpp"

namespace kaup {

/// The state of a checkpoint of format 1, under today's names. Throws InputError if it does not fit the
/// model.
StateSource from_format_1(const StateSource& stored, const Model& model, const Settings& settings);

/// For a run that has a checkpoint: the parameters that its release did not know get the value 0.
void keep_first_equations(Parameters& stored, const Description& model);

}  // namespace kaup
