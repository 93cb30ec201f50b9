#pragma once

#include "kaup/params/parameters.hpp"
#include "physics/cfa/matter.hpp"

namespace kaup::cfa {

void declare_keys(Schema& schema, bool follows_collapse);

/// Solves for the stars. Throws InputError for any matter that cannot be put on the grid.
Matter read_matter(const Parameters& parameters, const stars::Equations& equations, const Box& box);

}  // namespace kaup::cfa
