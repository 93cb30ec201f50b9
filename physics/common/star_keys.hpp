#pragma once

#include <string>

#include "kaup/params/parameters.hpp"
#include "physics/star/star.hpp"

namespace kaup::physics {

/// Declares [[star]] with the keys that pick its profile.
void declare_star(Schema& schema);

/// Solves for the star of a table such as "star.1". Errors name the key at fault.
stars::Star read_star(const Parameters& parameters, const std::string& table,
                      const stars::Equations& equations);

}  // namespace kaup::physics
