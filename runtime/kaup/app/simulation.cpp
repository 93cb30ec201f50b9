#include "kaup/app/simulation.hpp"

#include <fmt/format.h>

#include "kaup/app/machine.hpp"
#include "kaup/core/errors.hpp"
#include "kaup/equations/initial_data.hpp"
#include "kaup/equations/projection.hpp"
#include "kaup/equations/totals.hpp"
#include "kaup/measure/failure.hpp"
#include "kaup/measure/independent_residuals.hpp"
#include "kaup/measure/solvability.hpp"
#include "kaup/parallel/interruption.hpp"
#include "kaup/solvers/globals.hpp"
#include "kaup/time/phase_frames.hpp"

namespace kaup {
namespace {

constexpr double kLargeError = 0.1;
constexpr long kStepsBetweenRippleChecks = 8;

// How much of what chooses the boxes is known before the constraints are solved
enum class Known { nothing, part, all };

Known known_unsolved(const Problem& problem, const InitialData& data) {
  const Model& model = problem.model;
  const Refinement& refinement = problem.settings.refinement;
  // The initial data is only a guess for a steady state.
  const auto is_evolved = [&](int field) {
    return model.fields[field].kind == Kind::evolved && !problem.seeks_steady_state;
  };
  const bool is_open = refinement.adapts() || refinement.follows_points();
  if (is_open && model.start != nullptr) {
    return Known::part;
  }
  if (!is_open || !derived_on_grid(model, data).empty()) {
    return Known::nothing;
  }
  if (refinement.follows_points()) {
    return Known::part;
  }
  if (refinement.follows_model) {
    const Kernel& criterion = model.at_order(problem.settings.order)("wanted_spacing");
    return std::ranges::all_of(criterion.reads, is_evolved) ? Known::all : Known::part;
  }
  const bool has_data = model.description.evolves && !problem.seeks_steady_state;
  return has_data && std::ranges::all_of(refinement.fields, is_evolved) ? Known::all : Known::nothing;
}

std::string explain(const Problem& problem, const StepUnstable& failure) {
  return fmt::format(
      "{} is unstable for {} with steps of {:.3g} on this mesh; use time.step = {:.2g} or less, or "
      "remove the key so that Kaup chooses the step",
      problem.settings.method, problem.name_of(failure.field), problem.settings.dt,
      0.95 * failure.stable_step);
}

}  // namespace

Simulation::Simulation(const Model& model, const Settings& settings)
    : problem(model, settings), regridder_(problem, method_named(settings.method).implicit_stages()) {
  regridder_.locate = std::bind_front(&Simulation::places_for, this);
  regridder_.moving_bodies = std::cref(moving_bodies);
  for (const char* text : model.warnings) {
    warnings.push_back({text, text});
  }
  problem.measure_columns = [](const Solution& now) { return Diagnostics(now.problem).measure(now); };
}

void Simulation::build(const Hierarchy& hierarchy) {
  // While the data moves to a new mesh, the old one is still there.
  const double present = solution ? memory_for(problem, solution->mesh.hierarchy()) : 0;
  const double bytes = present + memory_for(problem, hierarchy);
  // refine.memory must not bar the way to a smaller mesh.
  const double limit =
      bytes < 2 * present ? problem.settings.memory_limit : problem.settings.memory_for_mesh();
  const double time = solution ? solution->clock().time : 0;
  if (!hierarchy.empty() && limit > 0 && bytes > limit) {
    throw MemoryError(
        fmt::format("at t = {:.6g} the refined mesh would need {} of memory, and there is {}; raise "
                    "refine.tolerance or refine.memory, lower refine.levels, or use more nodes",
                    time, machine::shown_bytes(bytes), machine::shown_bytes(limit)));
  }
  auto next = std::make_unique<Solution>(problem, hierarchy);
  if (solution) {
    next->set_clocks(solution->clock());
  }
  auto next_integrator = Integrator::create(*next, strategy_);
  if (diagnostics_.has_losses()) {
    next_integrator->quadrature = std::bind_front(&Simulation::add_losses, this);
    next_integrator->has_quadrature = true;
  }
  if (solution) {
    next->mesh.adopt(solution->mesh, solution->fields, next->fields, problem.slots(problem.all_fields()));
    next_integrator->adopt(*integrator);
  }
  integrator = std::move(next_integrator);
  solution = std::move(next);
  mesh_time = time;
}

void Simulation::regrid(const Hierarchy& hierarchy) {
  const std::vector<double> totals = totals_of(*solution);
  build(hierarchy);
  strategy_.linearisations = {};
  for (const LevelData& data : solution->levels) {
    boundary::impose(data, Rule::Type::fixed);
  }
  solution->fill_patches(mesh_time);
  restore_totals(*solution, totals);
  project(*solution);
  measured_.reset();
}

void Simulation::solve_initial_data(const InitialData& data) {
  strategy_ = {};
  std::ranges::fill(problem.defects, 0.0);
  problem.guess_globals();
  measured_.reset();
  const bool has_start = problem.model.start != nullptr;
  solution->hold_rhs(!has_start);  // which leaves room for the start's own arrays
  has_start ? solve_once(data) : set_initial_data(*solution, data);
  solution->hold_rhs(true);
  try {
    const auto solve = [this] { integrator->start(effort); };
    has_start ? solve() : complete_initial_data(*solution, data, solve);
  } catch (const Unsolved& failure) {
    throw explain(*solution, failure, false);
  }
  if (has_start) {
    const Kernel& kernel = solution->levels[0].kernels("start_residuals");
    start_residuals_ = independent_residuals(*solution, integrator->levels, kernel).rms;
  } else {
    initial_residuals = integrator->solver.residuals;
  }
}

void Simulation::solve_once(const InitialData& data) {
  const Settings& own = problem.settings;
  Simulation start(*problem.model.start, {.shape = own.shape,
                                          .lower = own.lower,
                                          .upper = own.upper,
                                          .mirror = own.mirror,
                                          .half_turn = own.half_turn,
                                          .refinement = own.refinement,
                                          .order = own.order,
                                          .tolerance = own.tolerance,
                                          .relative_tolerance = own.relative_tolerance,
                                          .max_iterations = own.max_iterations,
                                          .accuracy_limit = own.accuracy_limit,
                                          .checks = false,
                                          .memory_limit = own.memory_limit,
                                          .memory_for_matrix = own.memory_for_matrix,
                                          .constants = own.constants});
  validate(start.problem);
  start.build(solution->mesh.hierarchy());
  start.solve_initial_data(data);
  start.check_state();
  std::ranges::move(start.warnings, std::back_inserter(warnings));
  effort = start.effort;
  std::ranges::copy(start.problem.globals().first(problem.model.held_unknowns),
                    problem.held_unknowns().begin());
  std::ranges::for_each(solution->levels, &LevelData::update_given);
  initial_residuals = start.initial_residuals;
  solution->mesh.adopt(start.solution->mesh, start.solution->fields, solution->fields,
                       problem.slots(problem.all_fields()));
  for (const LevelData& level : solution->levels) {
    boundary::impose(level, Rule::Type::fixed);
  }
  solution->fill_patches(0);
}

void Simulation::add_losses(const MeshArrays& earlier, double dt, double weight) {
  if (weight != 0) {
    const EarlierGlobals midway(problem, integrator->previous_globals, dt != 0 ? 0.5 : 0);
    std::ranges::transform(diagnostics_.lost, diagnostics_.loss_rates(*solution, earlier, dt),
                           diagnostics_.lost.begin(),
                           [weight](double sum, double rate) { return sum + weight * rate; });
  }
}

StepHooks Simulation::step_hooks() {
  StepHooks hooks;
  hooks.before_attempt = [this, lost = diagnostics_.lost] {
    diagnostics_.lost = lost;
    measured_.reset();
  };
  // The first rows wait for two steps, and a stop cannot be foreseen.
  if (steps() >= 2 && problem.model.stops.empty()) {
    hooks.is_measured = std::cref(is_measured);
  }
  hooks.next_landing = std::cref(next_landing);
  hooks.is_watched = [this](long taken, double time, double dt) {
    return is_watched(taken, time, dt) || regridder_.is_due(taken, time + 1e-6 * dt);
  };
  if (!problem.model.stops.empty() && problem.settings.replay.empty()) {
    hooks.margins = [this] { return of_columns(problem.model.stop_margins); };
  }
  return hooks;
}

void Simulation::check_state() {
  for (int field = 0; const double number : integrator->solver.escalation.peclet_numbers) {
    if (number > 2.02) {
      warnings.push_back(
          {"peclet " + problem.name_of(field),
           fmt::format("the drift in the equation for {} is too strong for this grid: its cell Peclet number "
                       "is {:.3g}, and above 2 the solution may "
                       "wiggle from point to point. Use {:.2g} times as many points",
                       problem.name_of(field), number, number / 2)});
    }
    ++field;
  }
  for (const int field : integrator->solver.excited) {
    warnings.push_back({"nodes " + problem.name_of(field),
                        fmt::format("{} is an excited state: it has a node, though its first guess has none. "
                                    "For the ground state, give model.initial a guess that is nearer to it",
                                    problem.name_of(field))});
  }
  if (regridder_.wants_more) {
    warnings.push_back(
        {"too_few_levels",
         fmt::format("refine.levels: at t = {:.6g} the run wants more than {} levels, so it is less accurate "
                     "than was asked; raise refine.levels",
                     solution->clock().time, problem.settings.refinement.levels)});
  }
  const StepError::Share error = control->error_of_fixed_steps();
  if (!(error.share > problem.settings.accuracy_limit)) {
    steps_too_long_since_ = NAN;
  } else if (std::isnan(steps_too_long_since_)) {
    steps_too_long_since_ = solution->clock().time;
  }
  if (error.share > kLargeError && !error.is_growing && problem.settings.replay.empty()) {
    warnings.push_back(
        {kStepsTooLong,
         fmt::format("the time step is too long: by t = {:.6g}, steps of {:.3g} have made an error in {} of "
                     "about {:.0f}% of its size. Lower time.step or time.courant, or remove it so that Kaup "
                     "chooses the step",
                     solution->clock().time, problem.settings.dt, problem.name_of(error.field),
                     100 * std::min(error.share, 1.0))});
  }
  std::ranges::move(judge_defects(*solution, integrator->solver.equations.constraints()),
                    std::back_inserter(warnings));
}

void Simulation::transfer(Archive archive) {
  Clock clock = solution->clock();
  archive.scalars("clock", clock.time, mesh_time);
  archive.scalars("effort", effort.cycles, effort.sweeps, effort.initial_cycles);
  archive.numbers("initial_residuals", initial_residuals);
  if (problem.model.start != nullptr) {
    archive.numbers("start_residuals", start_residuals_);
    archive.scalars("held_unknowns", problem.held_unknowns());
  }
  archive.numbers("lost", diagnostics_.lost);
  archive.numbers("defects", problem.defects);
  archive.numbers("phase_frames", problem.phase_frames);
  archive.scalars("far_fields", problem.splits_far_fields);
  archive.scalars("steps_too_long", steps_too_long_since_);
  resolution.transfer(archive);
  audit_.transfer(archive);
  for (const int field : problem.all_fields()) {
    require_array(archive, problem.name_of(field), solution->mesh, solution->fields, field,
                  problem.model.fields[field].parity);
  }
  control->transfer(archive);
  regridder_.transfer(archive);
  integrator->transfer(archive);
  clock.dt = integrator->levels.gaps[0];
  solution->set_clocks(clock);
}

void Simulation::initialise(const InitialData& data) {
  control.emplace(problem);
  effort = {};
  std::ranges::fill(diagnostics_.lost, 0.0);
  // The data is evaluated anew on each mesh, until it asks for no other.
  const auto settle_mesh = [&](bool solves) {
    std::optional<Hierarchy> hierarchy = solution ? solution->mesh.hierarchy() : regridder_.first();
    for (int round = 0; hierarchy && round < problem.settings.refinement.levels + 4; ++round) {
      integrator.reset();
      solution.reset();
      build(*hierarchy);
      effort = {};
      measured_.reset();
      solves ? solve_initial_data(data) : set_initial_data(*solution, data);
      hierarchy = regridder_.grow(
          *solution, [&] { return columns(); }, solves);
    }
  };
  // It is solved as late as can be: a coarse mesh can make so much of a narrow source that the constraints
  // have no solution.
  const Known known = known_unsolved(problem, data);
  if (known != Known::nothing) {
    const std::size_t warned = warnings.size();
    settle_mesh(false);
    warnings.resize(warned);  // those about a mere guess
  }
  known == Known::all ? solve_initial_data(data) : settle_mesh(true);
  require_peaks_covered();
  choose_phase_frames(*integrator);
  check_state();
}

void Simulation::require_stable_step() {
  try {
    control->require_stable(*integrator);
  } catch (const StepUnstable& failure) {
    throw InputError(explain(problem, failure));
  }
}

void Simulation::step(double landing, double end) {
  if (const auto hierarchy = regridder_.review(*solution, steps(), [&] { return columns(); })) {
    before_regrid();
    try {
      regrid(*hierarchy);
    } catch (const MemoryError&) {
      regridder_.take_back();
      throw;
    }
    after_regrid();
  }
  const StepHooks hooks = step_hooks();
  const auto fail = [&](const SolveError& error) {
    hooks.before_attempt();
    throw error;
  };
  try {
    control->advance(*integrator, landing, end, effort, hooks);
  } catch (const Unsolved& failure) {
    fail(explain(*solution, failure, true));
  } catch (const StepTooShort& failure) {
    fail(explain(*solution, failure));
  } catch (const StepUnstable& failure) {
    fail(SolveError(fmt::format("at t = {:.6g}, {}", time(), explain(problem, failure)),
                    {"unstable", problem.name_of(failure.field), time()}));
  } catch (const interruption::Abandoned&) {
    hooks.before_attempt();
    throw;
  }
  check_state();
  if (steps() % kStepsBetweenRippleChecks == 1) {
    resolution.require_stable(*integrator);
  }
}

void Simulation::save(StateSink& sink) {
  sink.numbers["hierarchy"] = to_numbers(solution->mesh.hierarchy());
  transfer(Archive(sink));
}

void Simulation::restore(const StateSource& source) {
  build(to_hierarchy(source.numbers.at("hierarchy")));
  transfer(Archive(source));
  warnings.clear();  // the record has them
  solution->fill_patches(time());
  if (!source.numbers.contains("phase_frames")) {
    choose_phase_frames(*integrator);
  }
}

NamedValues Simulation::phase_frames() const {
  NamedValues frames;
  for (const auto& pair : problem.model.complex_pairs) {
    frames.emplace_back(problem.name_of(pair[0]), problem.phase_frames[pair[0]]);
  }
  return frames;
}

}  // namespace kaup
