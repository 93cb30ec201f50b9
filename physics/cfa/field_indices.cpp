#include "physics/cfa/field_indices.hpp"

#include "physics/common/lookup.hpp"

namespace kaup::cfa {

using physics::require_field;

FieldIndices::FieldIndices(const Description& model)
    : phi{require_field(model, "phi1"), require_field(model, "phi2")},
      Pi{require_field(model, "Pi1"), require_field(model, "Pi2")},
      has_alpha_psi(model.roles.contains("alpha_psi")),
      alpha(require_field(model, has_alpha_psi ? "alpha_psi" : "alpha")),
      psi(require_field(model, "psi")),
      beta{require_field(model, "beta_x"), require_field(model, "beta_y"), require_field(model, "beta_z")} {}

void FieldIndices::add(const Departure& departure, std::span<double> values) const {
  values[phi[0]] += departure.phi.real();
  values[phi[1]] += departure.phi.imag();
  values[Pi[0]] += departure.Pi.real();
  values[Pi[1]] += departure.Pi.imag();
  values[alpha] += has_alpha_psi ? (1 + departure.alpha) * (1 + departure.psi) - 1 : departure.alpha;
  values[psi] += departure.psi;
  for (int axis = 0; axis < 3; ++axis) values[beta[axis]] += departure.beta[axis];
}

}  // namespace kaup::cfa
