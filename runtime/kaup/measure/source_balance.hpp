#pragma once

#include "kaup/equations/equation_set.hpp"

namespace kaup {

/// The largest mean that a balanced source of this constraint can have on the mesh, by the error of summing
/// it over points. `flux` is the size of the flux through the walls, as a mean source; it counts if the
/// boundary conditions drive one. Collective.
double largest_imbalance(Solution& solution, const EquationSet& constraints, int field, double flux);

}  // namespace kaup
