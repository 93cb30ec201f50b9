#pragma once

#include <optional>
#include <string>

#include "kaup/equations/solution.hpp"

// Finds the term of a model that is too large for a double. Each gives a clause that names it and its place.
namespace kaup {

/// In the equations or the boundary conditions. Collective, like the next.
std::optional<std::string> overflow_in_equations(const Solution& solution, double time);
std::optional<std::string> overflow_in_diagnostic(const Solution& solution, const std::string& name);
std::optional<std::string> overflow_in_initial_data(const Problem& problem, int field, const Point& position);

}  // namespace kaup
