#include "kaup/app/physics.hpp"

#include <algorithm>
#include <stdexcept>

namespace kaup {

double value_of(const NamedValues& values, const std::string& name) {
  const auto found = std::ranges::find(values, name, &NamedValues::value_type::first);
  if (found == values.end()) {
    throw std::logic_error("nothing named " + name + " was measured");
  }
  return found->second;
}

}  // namespace kaup
