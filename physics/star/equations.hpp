#pragma once

#include <array>
#include <vector>

#include "kaup/kernel/ode.hpp"

namespace kaup::stars {

/// The variables of a static star's ODEs, as functions of the areal radius R.
namespace variable {
enum : int { a, alpha, phi, Phi, omega, charge, log_ratio, count };
}
using State = std::array<double, variable::count>;

/// The generated ODEs and potential, bound to one set of coefficients.
class Equations {
 public:
  using Functions = std::array<double, 3> (*)(int function, const double* constants, double argument);

  /// Throws InputError unless the ODEs have the variables above.
  Equations(const OdeSystem& odes, Functions functions, std::vector<double> constants);

  [[nodiscard]] State slopes(double radius, const State& state) const {
    State result;
    slopes_(constants_.data(), radius, state.data(), result.data());
    return result;
  }
  /// U and its first two derivatives at s = |phi|^2.
  [[nodiscard]] std::array<double, 3> potential(double s) const {
    return functions_(0, constants_.data(), s);
  }
  /// The boson's mass. Throws InputError, with the reason, if the potential can have no star at all.
  [[nodiscard]] double boson_mass() const;

 private:
  decltype(OdeSystem::slopes) slopes_;
  Functions functions_;
  std::vector<double> constants_;
};

}  // namespace kaup::stars
