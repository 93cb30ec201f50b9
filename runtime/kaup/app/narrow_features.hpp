#pragma once

#include "kaup/app/plan.hpp"

namespace kaup {

/// Refines where a narrow feature would otherwise go unseen, or throws InputError if the mesh cannot.
void cover_narrow_features(Plan& plan, const Model& model);

}  // namespace kaup
