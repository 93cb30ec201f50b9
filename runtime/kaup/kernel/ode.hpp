#pragma once

#include <array>
#include <string>
#include <vector>

#include "kaup/core/description.hpp"

namespace kaup {

/// Ordinary differential equations that a model declares beside its PDEs, for its hand-written part.
struct OdeSystem {
  std::vector<std::string> variables;
  void (*slopes)(const double* constants, double position, const double* state, double* slopes);
};

/// What a program may use of a generated model without linking its kernels.
namespace generated {

const Description& description();
const OdeSystem& star_odes();
/// The value and first two derivatives of one of the model's selectable functions.
std::array<double, 3> evaluate_function(int function, const double* constants, double argument);

}  // namespace generated
}  // namespace kaup
