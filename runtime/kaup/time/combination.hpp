#pragma once

#include <complex>
#include <span>
#include <vector>

#include "kaup/equations/solution.hpp"

// Weighted sums of time levels and of rates, over the whole mesh.
namespace kaup {

/// A real field, or the two parts of a complex one that evolves.
using Components = std::vector<int>;

/// The complex pairs come first.
std::vector<Components> components_of(const Model& model);
std::vector<Components> evolved_components(const Model& model);

struct Term {
  const MeshArrays* arrays;
  double weight;
  /// The time from that of the arrays to that of the sum. A complex pair turns with the phase frame
  /// meanwhile.
  double lag = 0;
};

/// `out` may be among the terms.
void combine(const Solution& solution, const Components& fields, std::span<const Term> terms,
             const MeshArrays& out);

/// The same for weights that add up to 1. A real field that is the same in all terms stays exactly that.
void blend(const Solution& solution, const Components& fields, std::span<const Term> terms,
           const MeshArrays& out);

/// No difference of fields can be trusted below this share of their size.
inline constexpr double kUntrusted = 200 * std::numeric_limits<double>::epsilon();

enum class Coverage { whole, sample };

/// The root mean square of the sum, over the interior. Collective.
double size_of(const Solution& solution, const Components& fields, std::span<const Term> terms,
               Coverage coverage);

/// Calls visit(level, wall) for the walls of these fields.
template <class Visit>
void for_each_wall(const Solution& solution, std::span<const int> fields, Visit&& visit) {
  for (int level = 0; level < solution.mesh.depth(); ++level) {
    for (const Wall& wall : solution.levels[level].walls) {
      if (std::ranges::count(fields, wall.field) > 0) {
        visit(level, wall);
      }
    }
  }
}

/// Copies the boundary values that are set once and for all, which must not turn with their pair.
void hold_fixed_values(const Solution& solution, const Components& fields, const MeshArrays& from,
                       const MeshArrays& to);

}  // namespace kaup
