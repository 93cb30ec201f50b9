#pragma once

#include <optional>
#include <vector>

#include "physics/star/star.hpp"

namespace kaup::stars {

struct Family {
  std::vector<Properties> members;
  std::optional<Properties> heaviest;  ///< absent if the mass is greatest at an end of the range
};

/// The stars at `count` equal steps of phi0 up to `last_phi0`. Values with no star are left out; if that
/// is all of them, it throws InputError.
Family solve_family(const Equations& equations, double last_phi0, int count, int nodes = 0);

}  // namespace kaup::stars
