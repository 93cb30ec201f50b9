#pragma once

#include <span>
#include <vector>

#include "kaup/equations/solution.hpp"

namespace kaup {

/// For each level of the mesh, boxes around this rank's points that want a finer one.
using Flags = std::vector<std::vector<Box>>;

/// Flags the points where the estimated error is above refine.tolerance, or where the model's own criterion
/// asks for a finer spacing. `columns` are the diagnostics, which that criterion may hold. `ranges` holds
/// each field's largest range of values so far, which the error is relative to, and is brought up to date.
/// Where an edge would disturb a field, the flags of a level that has any reach on to where it is far
/// smoother. Until the constraints are solved, the parts of the criterion that hold their fields are left
/// out. Collective.
Flags flag_points(const Solution& solution, std::span<const double> columns, std::vector<double>& ranges,
                  bool is_solved);

}  // namespace kaup
