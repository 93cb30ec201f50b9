#pragma once

#include <span>

#include "kaup/core/block.hpp"
#include "kaup/equations/solution.hpp"

namespace kaup {

/// For each of the model's extrema, what must be added to its value on the points, which is among `columns`,
/// to give that between them. This error depends on where the points happen to lie, so Richardson's rule
/// cannot find it. Collective.
NamedValues gaps_to_peaks(const Solution& solution, std::span<const double> columns);

}  // namespace kaup
