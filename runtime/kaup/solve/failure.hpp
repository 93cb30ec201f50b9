#pragma once

#include <span>
#include <string>

#include "kaup/solve/level.hpp"

namespace kaup {

/// A point, as "(x, y) = (1, 2)".
std::string describe_place(const Problem& problem, const Point& position);

/// Throws the SolveError for the worst of these rms residuals: which field, where, when, and what to try.
/// `start` holds the fields from before the solve. Collective.
[[noreturn]] void fail(const Level& level, const FieldSet& start, std::span<const int> fields,
                       std::span<const double> norms);

}  // namespace kaup
