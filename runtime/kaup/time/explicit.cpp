#include "kaup/time/explicit.hpp"

#include "kaup/equations/projection.hpp"

namespace kaup {
namespace {

bool solves_walls_directly(const Problem& problem, std::span<const int> fields) {
  const auto is_solved = [](const Rule& rule) {
    return rule.is_solved() && rule.type != Rule::Type::evolving;
  };
  return problem.walls_are_direct(fields) && problem.any_rule(fields, is_solved);
}

Ghosts ghosts_for(const Solution& solution, const Kernel& kernel) {
  const Problem& problem = solution.problem;
  const auto differences_others = [](const Rule& rule) { return !rule.derivatives.empty(); };
  Ghosts ghosts = solution.all_ghosts;
  if (problem.steps_directly() && !problem.any_rule(problem.all_fields(), differences_others)) {
    std::erase_if(ghosts.slots, [&](const Slot& slot) {
      return problem.model.fields[slot.number].kind == Kind::coefficient ||
             (std::ranges::count(kernel.differenced, slot.number) == 0 &&
              !problem.has_wall_equations(std::array{slot.number}));
    });
  }
  return ghosts;
}

}  // namespace

int ExplicitIntegrator::copies_for(const Problem& problem) {
  const Method& method = method_of(problem.settings);
  const auto takes_first_rate = [](const std::vector<double>& row) { return row[0] != 0; };
  return static_cast<int>(std::ranges::count_if(method.rows, takes_first_rate)) +
         (method.error_weights()[0] != 0 ? 1 : 0);
}

ExplicitIntegrator::ExplicitIntegrator(Solution& whole, Strategy& strategy)
    : Integrator(whole, strategy),
      projects(has_projections(whole.problem)),
      solves_walls(solves_walls_directly(whole.problem, evolved)),
      stage_ghosts(ghosts_for(whole, whole.levels[0].kernels(kernel()))),
      needs_solver_(!whole.problem.steps_directly()),
      constrained_(whole, levels, {Kind::algebraic, Kind::elliptic, Kind::radial}),
      sums_(whole, method) {}

void ExplicitIntegrator::take_step(const Method& /*table*/, long /*steps_taken*/, const Interval& interval,
                                   Effort& effort) {
  const double dt = interval.dt;
  const bool is_prepared = sums_.begin();
  gather_room(interval.is_measured);
  if (!is_prepared) {
    add_stage_rates(0);
  }
  quadrature(solution.fields, 0, method.rows.back()[0] * dt);
  if (needs_solver_) {
    constrained_.guess_first_stage(method.node(1) * dt);
  }
  if (levels.lean) {
    sums_.provide(levels.older);
  }
  levels.begin();
  for (int stage = 1; stage < method.stages(); ++stage) {
    set_clocks(method, stage, interval);
    sums_.take(stage);
    if (needs_solver_ && stage > 1) {
      constrained_.guess_next_stage(method.node(stage - 1) * dt, method.node(stage) * dt);
    }
    if (stage + 1 == method.stages()) {
      filter_shared_edges(interval);
    }
    meet_conditions(stage + 1 == method.stages(), effort);
    add_stage_rates(stage);
    quadrature(solution.fields, 0, method.rows.back()[stage] * dt);
  }
}

// The copy that a measured step needed beyond the others is freed again.
void ExplicitIntegrator::gather_room(bool is_measured) {
  solution.hold_rhs(needs_solver_);
  if (levels.lean) {
    std::vector<MeshArrays>& unused = sums_.unused;
    levels.give_up(is_measured, unused);
    const auto needed = static_cast<std::size_t>(copies_for(solution.problem) + 1 - sums_.under_way());
    if (unused.size() > needed || sums_.under_way() == 0) {
      unused.resize(std::min(unused.size(), needed));
      release_idle_buffers();
    }
  }
}

void ExplicitIntegrator::pause() {
  if (levels.lean) {
    forget();
    sums_.free();
  }
  solution.hold_rhs(true);
}

void ExplicitIntegrator::add_stage_rates(int stage) {
  const Sums sums = sums_.at(stage, levels.aside());
  if (!sums.needs_rates()) {
    return;
  }
  std::vector<double> mean_squares = run_rates(kernel(), sums, is_damped());
  if (sums.measured) {
    estimate.mean_squares = std::move(mean_squares);
  }
  sums_.release(sums);
}

void ExplicitIntegrator::filter(const EdgeFilter& edge, std::span<const double> radii, double dt,
                                StageSums& sums) const {
  MeshArrays scratch;
  sums.provide(scratch);
  edge.apply(radii, dt, scratch);
  sums.unused.push_back(std::move(scratch));
}

bool ExplicitIntegrator::filter_shared_edges(const Interval& interval, StageSums& sums) {
  const std::span<const EdgeFilter> edges = shared_filters();
  if (edges.empty()) {
    return false;
  }
  meet_walls(stage_ghosts);
  solution.finish_patches();
  for (const EdgeFilter& edge : edges) {
    filter(edge, interval.radii, interval.dt, sums);
  }
  project(solution);
  return true;
}

void ExplicitIntegrator::meet_walls(const Ghosts& ghosts) {
  const double time = solution.clock().time;
  if (solves_walls) {
    solution.fill_patches(time, ghosts);
    for (const LevelData& data : solution.stepping_levels()) {
      boundary::solve_directly(data, evolved);
    }
  }
  if (projects) {
    project_walls(solution);
  }
  solution.start_patches(time, ghosts);
}

void ExplicitIntegrator::meet_conditions(bool is_last, Effort& effort) {
  meet_walls(is_last ? solution.all_ghosts : stage_ghosts);
  if (is_last || needs_solver_) {
    solution.finish_patches();
  }
  if (!needs_solver_) {
    return;
  }
  pose_empty_stage();
  solver.solve(levels.aside(), method.order, {}, effort);
  if (projects && !solution.problem.walls_are_direct(evolved)) {
    project_walls(solution);
    solution.fill_patches(solution.clock().time);
  }
}

Estimate ExplicitIntegrator::error_estimate() const { return estimate; }

}  // namespace kaup
