#include "kaup/time/integrator.hpp"

#include "kaup/core/errors.hpp"
#include "kaup/equations/projection.hpp"
#include "kaup/parallel/interruption.hpp"
#include "kaup/solvers/globals.hpp"
#include "kaup/time/chebyshev.hpp"
#include "kaup/time/crank_nicolson.hpp"
#include "kaup/time/dissipation.hpp"
#include "kaup/time/explicit.hpp"
#include "kaup/time/leapfrog.hpp"
#include "kaup/time/midpoint.hpp"
#include "kaup/time/subcycling.hpp"

namespace kaup {

double Estimate::size(const Solution& solution, const Components& fields, Scope scope) const {
  if (mean_squares.empty()) {
    return size_of(solution, fields, terms, scope);
  }
  return std::sqrt(mean_squares[fields[0]] + (fields.size() == 2 ? mean_squares[fields[1]] : 0));
}

std::unique_ptr<Integrator> Integrator::create(Solution& solution, Strategy& strategy) {
  switch (method_of(solution.problem.settings).family) {
    case Method::Family::explicit_runge_kutta:
      if (solution.problem.settings.subcycles()) {
        return std::make_unique<SubcyclingIntegrator>(solution, strategy);
      }
      return std::make_unique<ExplicitIntegrator>(solution, strategy);
    case Method::Family::chebyshev:
      return std::make_unique<ChebyshevIntegrator>(solution, strategy);
    case Method::Family::leapfrog:
      return std::make_unique<Leapfrog>(solution, strategy);
    case Method::Family::implicit_runge_kutta:
      return std::make_unique<ImplicitIntegrator>(solution, strategy);
    case Method::Family::midpoint:
      return std::make_unique<Midpoint>(solution, strategy);
    default:
      return std::make_unique<CrankNicolson>(solution, strategy);
  }
}

double Integrator::storage(const Problem& problem, double points) {
  const Method& method = method_of(problem.settings);
  const auto evolved = static_cast<double>(problem.model.of_kind({Kind::evolved}).size());
  switch (method.family) {
    case Method::Family::explicit_runge_kutta:
      return evolved * (ExplicitIntegrator::copies_for(problem) +
                        (problem.settings.subcycles() && CoarseStages::needs_end_rate(problem) ? 1 : 0));
    case Method::Family::chebyshev:
      return evolved;
    case Method::Family::leapfrog:
      return Leapfrog::storage(problem);
    case Method::Family::implicit_runge_kutta:
      return evolved * method.stages();
    case Method::Family::midpoint:
      return evolved * 2;
    default:
      return evolved > 0 ? History::storage(problem, points) : 0;
  }
}

Integrator::Integrator(Solution& whole, Strategy& strategy)
    : solution(whole),
      method(method_of(whole.problem.settings)),
      evolved(whole.problem.model.of_kind({Kind::evolved})),
      levels(whole),
      solver(whole, strategy) {}

void Integrator::start(Effort& effort) {
  levels.hold_guess();
  solve_moment(levels.previous, effort);
  levels.reset();
}

void Integrator::cross_switch(double clearance, Effort& effort) {
  const Clock clock{solution.clock().time, solution.clock().dt};
  solution.fill_patches(clock.time + clearance);
  pause();
  levels.make_room();
  solution.copy(solution.fields, levels.aside(), solution.problem.all_fields());
  try {
    solve_moment(levels.aside(), effort);
  } catch (...) {
    solution.copy(levels.aside(), solution.fields, solution.problem.all_fields());
    solution.fill_patches(clock.time);
    throw;
  }
  solution.set_clocks(clock);
  levels.smooth = 0;
}

void Integrator::solve_moment(const MeshArrays& fallback, Effort& effort) {
  forget();
  pause();
  solution.set_clocks({solution.clock().time, solution.clock().dt});
  if (solution.problem.seeks_steady_state) {
    pose_steady_state(solution);
    return solver.solve_first(fallback, effort);
  }
  project(solution);
  pose_empty_stage();
  solution.problem.model.requirements_bind_rates ? find_multipliers(effort)
                                                 : solver.solve_first(fallback, effort);
  project(solution);  // the conditions may have moved the walls
}

// Such unknowns show only in a step. So of two very short steps of backward Euler, the first puts the fields
// on the requirements, and the second finds the values that keep them there.
void Integrator::find_multipliers(Effort& effort) {
  constexpr double kShortShare = 1e-7, kMostChange = 0.05;
  const Problem& problem = solution.problem;
  const Clock clock = solution.clock();
  const double dt =
      kShortShare * (problem.settings.dt > 0 ? problem.settings.dt : problem.settings.time_scale);
  const MeshArrays before = solution.allocate(problem.all_fields());
  for (const double time : {clock.time, clock.time + dt}) {
    solution.copy(solution.fields, before, problem.all_fields());
    solution.set_clocks({time, dt, dt});
    pose_empty_stage();
    solver.solve(before, 1, {}, effort);
    const std::vector<Sizes> sizes = pooled_sizes(solution, before);
    const auto by = [&](auto size) {
      return size(sizes[std::ranges::max(evolved, {}, [&](int n) { return size(sizes[n]); })]);
    };
    if (time == 0 && by(std::mem_fn(&Sizes::change)) > kMostChange * by(std::mem_fn(&Sizes::magnitude))) {
      throw InputError(
          "initial: the data is far from meeting model.require, and an unknown in a rate cannot change a "
          "field at once. Give initial data that meets the requirements");
    }
  }
  solution.copy(before, solution.fields, evolved);
  solution.set_clocks(clock);
  solution.fill_patches(clock.time);
}

void Integrator::attempt(const Method& table, long steps_taken, const Interval& interval, Effort& effort) {
  const double time = solution.clock().time;
  start_ = {time, solver.escalation.strategy, solution.problem.defects, interval.shared_level,
            std::exchange(previous_globals, globals_of(solution.problem))};
  solution.set_clocks({time, interval.dt});
  if (interval.start_clearance > 0) {
    solution.fill_patches(time + interval.start_clearance);
  }
  take_step(table, steps_taken, interval, effort);
  finish_step(interval);
  solution.set_clocks({interval.end, interval.dt, solution.clock().gamma_dt});
}

void Integrator::accept() {
  levels.accept(solution.clock().dt, start_ ? start_->shared_level : kAllLevels);
  start_.reset();
}

void Integrator::retreat() {
  if (const std::optional<Start> start = std::exchange(start_, std::nullopt)) {
    has_lost_state = levels.aside().empty();
    if (!has_lost_state) {
      levels.retreat(start->shared_level);
    }
    solver.escalation.strategy = start->strategy;
    solution.problem.defects = start->defects;
    std::ranges::copy(std::exchange(previous_globals, start->previous_globals),
                      solution.problem.globals().begin());
    solution.set_clocks({start->time, levels.gaps[0]});
    solution.fill_patches(start->time);
  }
}

void Integrator::set_clocks(const Method& table, int stage, double start, const Interval& interval) {
  interruption::poll();
  const double dt = interval.dt, node = table.node(stage);
  const auto [second, third] = solution.problem.model.is_timed ? table.defects(stage) : std::array{0.0, 0.0};
  solution.set_clocks({.time = node == 1 ? interval.end - interval.end_clearance : start + node * dt,
                       .dt = dt,
                       .gamma_dt = table.diagonal(stage) * dt,
                       .stage_defects = {second * dt * dt, third * dt * dt * dt}});
}

double Integrator::dissipation_on(int level) const {
  const double rate = fastest_decay(solution.mesh[level].domain);
  return std::min(solution.problem.settings.dissipation, kMostDamping / (rate * solution.clocks[level].dt));
}

std::span<const EdgeFilter> Integrator::shared_filters() {
  const std::vector<int> fields = EdgeFilter::fields_of_shared_steps(solution.problem);
  const std::size_t count = fields.empty() ? 0 : 2 * solution.stepping.last;
  if (shared_filters_.size() != count) {
    shared_filters_.clear();
    for (int level = solution.stepping.last; level > 0; --level) {
      for (const EdgeFilter::Side side : {EdgeFilter::Side::fine, EdgeFilter::Side::coarse}) {
        shared_filters_.emplace_back(solution, level, side, fields);
      }
    }
  }
  return shared_filters_;
}

std::vector<double> Integrator::run_rates(std::string_view kernel, const Sums& sums, bool is_damped) {
  const auto [first, last] = solution.stepping;
  for (int level = first; level <= last + (sums.matches_finer ? 1 : 0); ++level) {
    if (LevelData& data = solution.levels[level]; is_damped && !data.balances.empty()) {
      data.damping_calls = data.calls();
      for (Call& call : data.damping_calls) {
        call.dissipation = dissipation_on(std::min(level, last));
      }
    }
  }
  if (sums.matches_finer) {
    solution.finish_patches();
    solution.match_fluxes(last + 1);
    solution.levels[last + 1].damping_calls.clear();
  }
  solution.update_balances();
  for (const auto& [level, fine] : {std::pair{first, first}, {last, last + 1}}) {
    if (EdgeFluxes* edge = solution.edge_below(fine); edge != nullptr && sums.flux_weight != 0) {
      edge->integrate(solution.levels[level], sums.flux_weight);
    }
  }
  std::vector<double> mean_squares(sums.measured ? solution.problem.model.fields.size() : 0);
  squares_by_level.resize(solution.mesh.depth());
  for (int level = first; level <= last; ++level) {
    LevelData& data = solution.levels[level];
    data.damping_calls.clear();
    if (!sums.needs_rates()) {
      continue;
    }
    // Under a level that steps apart, the stages are needed as far in as they bear on its ghosts.
    const bool takes_covered = level == last && data.level.has_finer;
    const Scope scope = takes_covered ? Scope::owned : Scope::bare;
    const bool measures = !takes_covered || sums.measured;
    const RateSweep& sweep =
        sweeps_.try_emplace({level, scope, measures}, data, data.kernels(kernel), scope, measures)
            .first->second;
    squares_by_level[level].assign(mean_squares.size(), 0);
    for (int n = 0; const double squares : sweep.run(sums, is_damped ? dissipation_on(level) : 0)) {
      const int field = evolved[n++];
      mean_squares[field] += squares_by_level[level][field] = squares / std::max(solution.count, 1.0);
    }
  }
  return mean_squares;
}

void Integrator::pose_empty_stage() const {
  solution.copy(solution.fields, solution.rhs, evolved);
  clear_rhs_on_walls();
}

void Integrator::clear_rhs_on_walls() const {
  for (const int field : evolved) {
    for_each(solution.wall_tiles(field, boundary::Points::constrained),
             [&](const Address& p) { solution.rhs(p, field) = 0; });
  }
}

std::vector<double> Integrator::round_off(const EquationSet& set) {
  pause();
  if (solution.clock().gamma_dt == 0) {
    pose_empty_stage();
  }
  return round_off_in(solution, set);
}

void Integrator::transfer(Archive& archive) {
  levels.transfer(archive);
  solver.escalation.transfer(archive);
  if (solution.problem.has_globals()) {
    archive.scalars("globals", solution.problem.globals());
    archive.numbers("previous_globals", previous_globals);
  }
}

}  // namespace kaup
