#pragma once

#include "kaup/app/plan.hpp"

// The part of a plan that says when steps end and when output is due. These throw InputError.
namespace kaup {

void read_steps(Plan& plan);
/// Also writes the intervals that it chooses into the parameters, so that a resumed run keeps them.
void read_schedules(Plan& plan);
/// Once controlled steps have shown that they would never reach time.end, says so.
std::optional<std::string> why_endless(const Plan& plan, const Simulation& now);

}  // namespace kaup
