#pragma once

#include "kaup/app/simulation.hpp"
#include "kaup/params/parameters.hpp"

namespace kaup {

/// The state of a checkpoint of format 1, under today's names. Throws InputError if it does not fit the
/// model.
StateSource from_format_1(const StateSource& stored, const Model& model, const Settings& settings);

/// The parameters of a run that has a checkpoint. Those that its release did not know keep the equations as
/// they were.
Parameters as_first_run(Parameters stored, const Description& model);

}  // namespace kaup
