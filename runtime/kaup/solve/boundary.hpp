#pragma once

#include <span>
#include <vector>

#include "kaup/solve/far_field.hpp"
#include "kaup/solve/level.hpp"

// Every boundary point, on edges and corners too, has its own equation. Derivatives are one-sided: inward
// across the face, and upwind along it.
namespace kaup::boundary {

/// Sets the values that rules of this type give outright. Those that use far fields wait until `far` is
/// given.
void impose(const Level& level, Rule::Type type, const FarField* far = nullptr);

/// Whether any of these fields has a boundary equation to solve, on any rank.
bool has_equations(const Problem& problem, std::span<const int> fields);

/// One Newton step at the boundary points of one colour. The next point inward moves by `inner_share` of
/// each change. With the weight that a boundary point has in that point's equation, its residual then stays
/// as it was, and the two do not creep towards each other over many sweeps.
void relax(Level& level, std::span<const int> fields, int colour, double inner_share = 0);

/// Adds the squares of the boundary residuals, over all ranks, to each field's sum.
void add_residuals(const Level& level, std::span<const int> fields, std::span<double> sums);

/// Stores the old time level's half of each evolving rule in rhs.
void explicit_half(const Level& level);

/// Puts minus the fine level's residual in the coarse level's rhs, at the points that they share.
void restrict_residuals(const Level& fine, const Level& coarse, const Axes& axes);

/// Turns that into the right-hand side of the full approximation scheme.
void complete_rhs(const Level& coarse);

}  // namespace kaup::boundary
