#include "physics/common/lookup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kaup/core/errors.hpp"

namespace kaup::physics {

std::optional<int> find_field(const Description& model, const std::string& name) {
  const auto found = std::ranges::find(model.fields, name);
  if (found == model.fields.end()) return std::nullopt;
  return static_cast<int>(found - model.fields.begin());
}

int require_field(const Description& model, const std::string& name) {
  if (const auto index = find_field(model, name)) return *index;
  throw InputError(fmt::format(
      "model: the stars of {} need a field called {}; keep that name, or remove physics= from its Model()",
      model.name, name));
}

NamedValues measure_now(Simulation& simulation) {
  const std::vector<double> values = simulation.measure_state();
  NamedValues measured;
  for (const std::string& name : simulation.state_columns())
    measured.emplace_back(name, values[measured.size()]);
  return measured;
}

double column(const NamedValues& measured, const std::string& name) {
  const auto found = std::ranges::find(measured, name, &NamedValues::value_type::first);
  return found == measured.end() ? NAN : found->second;
}

}  // namespace kaup::physics
