#pragma once

#include "kaup/solve/level.hpp"
#include "kaup/solve/simulation.hpp"

namespace kaup {

Block to_block(const Domain& domain, const Box& box);
Box to_box(const Domain& domain, const Block& block);

/// Fills the owned points. Throws InputError if the data is not finite or breaks a requested symmetry.
void set_initial_data(const Level& level, const InitialData& data);

}  // namespace kaup
