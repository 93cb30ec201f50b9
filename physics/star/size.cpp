#include "physics/star/size.hpp"

#include <algorithm>
#include <cmath>

namespace kaup::stars {

Size::Size(const Star& star) {
  const Properties& whole = star.properties();
  double steepest = 0;
  for (const Shell& shell : star.shells()) {
    if (core == 0 && shell.phi < whole.phi0 / 2) core = shell.radius;
    if (shell.mass < 0.999 * whole.mass) reach = shell.radius;
    steepest = std::max(steepest, std::abs(shell.Phi) * shell.stretch());
  }
  detail = width_from_slope(whole.phi0, steepest);
}

}  // namespace kaup::stars
