#pragma once

#include <optional>
#include <span>
#include <string>

#include "kaup/app/plan.hpp"

namespace kaup {

const char* name_of(Finding::Check check);
/// The finding in words, as "energy has drifted by 12% of its size".
std::string cause_of(const Finding& finding);
/// Why the run is inaccurate and what would mend it, if the run's own checks can tell without a second grid.
std::optional<std::string> verdict(const Plan& plan, std::span<const Finding> findings);

/// The setting of a grid with at least `factor` times the intervals.
std::string finer_shape(const Plan& plan, double factor);

}  // namespace kaup
