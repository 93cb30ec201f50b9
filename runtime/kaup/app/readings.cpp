// The calls of a Simulation that measure it.

#include <fmt/format.h>

#include "kaup/app/simulation.hpp"
#include "kaup/equations/overflow.hpp"
#include "kaup/measure/independent_residuals.hpp"
#include "kaup/solvers/globals.hpp"

namespace kaup {

const NamedValues& Simulation::diagnostics() {
  if (!measured_) {
    measured_.emplace();
    for (const double value : diagnostics_.measure(*solution)) {
      const std::string& name =
          measured_->emplace_back(problem.model.diagnostics[measured_->size()].name, value).first;
      if (!std::isfinite(value) && not_finite_.insert(name).second) {
        warnings.push_back(
            {"not_finite " + name,
             fmt::format(
                 "the diagnostic {} is {}: at t = {:.6g} {}. A Piecewise can leave such points out", name,
                 std::isnan(value) ? NAN : value, solution->clock().time,
                 overflow_in_diagnostic(*solution, name)
                     .value_or(
                         "its expression divides by 0, is the root or logarithm of a negative number, or is "
                         "too large, at some point"))});
      }
    }
  }
  return *measured_;
}

std::vector<double> Simulation::columns() {
  std::vector<double> values;
  std::ranges::transform(diagnostics(), std::back_inserter(values), &NamedValues::value_type::second);
  return values;
}

std::vector<double> Simulation::of_columns(const SiteFunction& function) {
  const std::vector<double> values = columns();
  Site site{solution->context()};
  site.columns = values.data();
  std::vector<double> results(function.count);
  function.run(site, results.data());
  return results;
}

std::optional<std::string> Simulation::reason_to_stop() {
  const Model& model = problem.model;
  if (model.stops.empty()) {
    return std::nullopt;
  }
  const std::vector<double> holds = of_columns(model.stop_tests);
  const auto first = std::ranges::find(holds, 1.0);
  return first == holds.end() ? std::nullopt : std::optional<std::string>(model.stops[first - holds.begin()]);
}

void Simulation::add_residuals(NamedValues& row, const char* name, bool are_known,
                               std::initializer_list<Kind> kinds) {
  const Kernel& kernel = solution->levels[0].kernels(name);
  const Residuals residuals =
      are_known ? independent_residuals(*solution, integrator->levels, kernel) : Residuals{};
  audit_.add_residuals(time(), kinds, residuals.balances);
  for (std::size_t n = 0; n < kernel.columns.size(); ++n) {
    row.emplace_back(kernel.columns[n], n < residuals.rms.size() ? residuals.rms[n] : NAN);
  }
}

NamedValues Simulation::state_residuals() {
  NamedValues row;
  add_residuals(row, "state_residuals", true, {Kind::algebraic, Kind::elliptic, Kind::radial});
  for (std::size_t n = 0; n < start_residuals_.size(); ++n) {
    row.emplace_back(solution->levels[0].kernels("start_residuals").columns[n], start_residuals_[n]);
  }
  return row;
}

NamedValues Simulation::step_residuals() {
  const EarlierGlobals centred(problem, integrator->previous_globals, 1);
  NamedValues row;
  add_residuals(row, "step_residuals", integrator->levels.known >= 2, {Kind::evolved});
  if (problem.settings.checks) {
    add_residuals(row, "step_checks", integrator->levels.known >= 2, {});
  }
  return row;
}

Simulation::ResidualFields Simulation::residual_fields() const {
  ResidualFields stored;
  const auto store = [&](const char* name) {
    const Kernel& kernel = solution->levels[0].kernels(name);
    const Table<const char*>& names = kernel.columns;
    stored.emplace_back(names, solution->mesh.allocate(names.size(), first_numbers(names.size())));
    independent_residuals(*solution, integrator->levels, kernel, &stored.back().second);
  };
  store("state_residuals");
  if (problem.model.start != nullptr && steps() == 0) {
    store("start_residuals");
  }
  if (integrator->levels.known >= 2) {
    const EarlierGlobals centred(solution->problem, integrator->previous_globals, 1);
    store("step_residuals");
    if (problem.settings.checks) {
      store("step_checks");
    }
  }
  return stored;
}

std::vector<Finding> Simulation::findings() {
  std::vector<Finding> found = audit_.findings(*integrator);
  if (const StepError::Share error = control->error_of_fixed_steps(); error.share > 0) {
    found.push_back({Finding::Check::step, problem.name_of(error.field), error.share, steps_too_long_since_,
                     problem.settings.dt});
  }
  if (const double foldings = control->foldings_in_fixed_step(); foldings > 1) {
    found.push_back({Finding::Check::growth, "", foldings, 0, problem.settings.dt});
  }
  for (int field = 0; const double number : integrator->solver.escalation.peclet_numbers) {
    if (number > 2) {
      found.push_back({Finding::Check::layer, problem.name_of(field), number, time(), number});
    }
    ++field;
  }
  return found;
}

std::vector<LevelBlock> Simulation::boxes(bool unfolded) const {
  const Mesh& mesh = solution->mesh;
  std::vector<LevelBlock> blocks;
  for (int level = 1; level < mesh.depth(); ++level) {
    const std::vector<Box>& own = mesh.hierarchy()[level - 1];
    for (const Box& box : unfolded ? unfolded_boxes(mesh[level].domain, own) : own) {
      blocks.push_back({level, mesh[level].domain.to_block(box)});
    }
  }
  return blocks;
}

}  // namespace kaup
