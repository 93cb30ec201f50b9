#include "physics/cfa/field_indices.hpp"

#include <fmt/format.h>

#include "kaup/core/errors.hpp"

namespace kaup::cfa {
namespace {

int index_of(const Description& model, const std::string& name) {
  const auto found = std::ranges::find(model.fields, name);
  if (found == model.fields.end()) {
    throw InputError(fmt::format(
        "model: {} has physics=\"cfa\", whose stars need a field called {}; keep that name, or drop physics=",
        model.name, name));
  }
  return static_cast<int>(found - model.fields.begin());
}

}  // namespace

FieldIndices::FieldIndices(const Description& model)
    : phi{index_of(model, "phi1"), index_of(model, "phi2")},
      Pi{index_of(model, "Pi1"), index_of(model, "Pi2")},
      alpha(index_of(model, "alpha")),
      psi(index_of(model, "psi")),
      beta{index_of(model, "beta_x"), index_of(model, "beta_y"), index_of(model, "beta_z")} {}

void FieldIndices::add(const Departure& departure, std::span<double> values) const {
  values[phi[0]] += departure.phi.real();
  values[phi[1]] += departure.phi.imag();
  values[Pi[0]] += departure.Pi.real();
  values[Pi[1]] += departure.Pi.imag();
  values[alpha] += departure.alpha;
  values[psi] += departure.psi;
  for (int axis = 0; axis < 3; ++axis) values[beta[axis]] += departure.beta[axis];
}

}  // namespace kaup::cfa
