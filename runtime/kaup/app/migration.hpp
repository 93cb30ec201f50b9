#pragma once

#include "kaup/app/simulation.hpp"

namespace kaup {

/// The state of a checkpoint of format 1, under today's names. Throws InputError if it does not fit the
/// model.
StateSource from_format_1(const StateSource& stored, const Model& model, const Settings& settings);

}  // namespace kaup
