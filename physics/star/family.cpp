#include "physics/star/family.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "kaup/core/errors.hpp"

namespace kaup::stars {

Family solve_family(const Equations& equations, double last_phi0, int count, int nodes) {
  const auto star = [&](double phi0) { return Star(equations, phi0, nodes).properties(); };
  Family family;
  auto& members = family.members;
  for (int i = 1; i <= count; ++i) {
    try {
      members.push_back(star(last_phi0 * i / count));
    } catch (const InputError&) {
      if (i == count && members.empty()) throw;
    }
  }
  const auto top = std::ranges::max_element(members, {}, &Properties::mass);
  if (top != members.begin() && top + 1 != members.end()) {
    constexpr int bits = 20;
    const auto lightness = [&](double phi0) { return -star(phi0).mass; };
    family.heaviest =
        star(boost::math::tools::brent_find_minima(lightness, top[-1].phi0, top[1].phi0, bits).first);
  }
  return family;
}

}  // namespace kaup::stars
