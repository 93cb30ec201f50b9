#pragma once

#include <optional>
#include <string>

#include "kaup/app/physics.hpp"

/// A user's copy of a model may have its fields and columns in any order, and others among them.
namespace kaup::physics {

std::optional<int> find_field(const Description& model, const std::string& name);
/// Throws InputError if the model has no such field.
int require_field(const Description& model, const std::string& name);

/// The diagnostics of the present state. Collective over ranks.
NamedValues measure_now(Simulation& simulation);
/// NaN if the model has no such diagnostic.
double column(const NamedValues& measured, const std::string& name);

}  // namespace kaup::physics
