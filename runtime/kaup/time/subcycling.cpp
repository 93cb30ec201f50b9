#include "kaup/time/subcycling.hpp"

#include "kaup/core/errors.hpp"
#include "kaup/equations/projection.hpp"

namespace kaup {

void SubcyclingIntegrator::require_suitable(const Problem& problem) {
  const auto refuse = [](const std::string& why, const std::string& mend = "") {
    throw InputError("time.subcycle", why + "; set " + mend + "time.subcycle = false");
  };
  const Method& method = method_of(problem.settings);
  for (const int field : problem.is_explicit() ? std::vector<int>{} : problem.all_fields()) {
    if (const Kind kind = problem.model.fields[field].kind;
        kind == Kind::algebraic || kind == Kind::elliptic || kind == Kind::radial) {
      refuse("the equation for " + problem.name_of(field) +
             " is a constraint, which is solved on all levels at one time");
    }
  }
  if (method.family != Method::Family::explicit_runge_kutta) {
    refuse(method.name + (method.is_explicit()
                              ? " has no stages from which a finer level could take its boundary values"
                              : " is implicit, and solves for all levels at one time"),
           "time.method = \"rk4\", or ");
  }
  if (!problem.steps_directly()) {
    refuse(problem.walls_are_direct(problem.model.of_kind({Kind::evolved}))
               ? "an equation holds a number that depends on all levels at one time"
               : "a boundary condition of this model needs an iteration, on all levels at one time");
  }
}

void SubcyclingIntegrator::forget() {
  for (Group& group : groups_) {
    group.sums.forget();
  }
}

void SubcyclingIntegrator::pause() {
  if (!TimeLevels::is_small(solution.problem, solution.mesh.size())) {
    groups_.clear();
  }
  ExplicitIntegrator::pause();
}

// A projection or a loss may read any field. A complex one turns with its other part.
Ghosts SubcyclingIntegrator::outer_ghosts() const {
  const auto is_read = [&](int field) {
    return std::ranges::count(stage_ghosts.slots, field, &Slot::number) > 0;
  };
  std::vector<int> fields;
  for (const Components& parts : components_of(solution.problem.model)) {
    if (projects || has_quadrature || std::ranges::any_of(parts, is_read)) {
      fields.insert(fields.end(), parts.begin(), parts.end());
    }
  }
  return {solution.problem.slots(fields), has_quadrature ? solution.mesh[0].ghosts : stage_ghosts.widths};
}

void SubcyclingIntegrator::form_groups(int shared_level) {
  const int finest = solution.mesh.depth() - 1;
  if (!groups_.empty() && groups_[0].levels.last == std::min(shared_level, finest)) {
    return;
  }
  const auto filter_at = [&](int level, EdgeFilter::Side side) {
    return EdgeFilter(solution, level, side, EdgeFilter::fields_of_subcycling(solution.problem, side));
  };
  groups_.clear();
  for (int level = std::min(shared_level, finest); level <= finest; ++level) {
    const int first = groups_.empty() ? 0 : level;
    Group& group = groups_.emplace_back(Group{{first, level}, StageSums(solution, method, level < finest)});
    if (first > 0) {
      group.coarse.emplace(solution, level, outer_ghosts());
      group.own_filter.emplace(filter_at(level, EdgeFilter::Side::fine));
    }
    if (level < finest) {
      group.filter_around_finer.emplace(filter_at(level + 1, EdgeFilter::Side::coarse));
    }
    if (level < finest && CoarseStages::needs_end_rate(solution.problem)) {
      const LevelRange all = std::exchange(solution.stepping, group.levels);
      group.end_rate = solution.allocate(evolved);
      solution.stepping = all;
    }
  }
}

void SubcyclingIntegrator::take_step(const Method& /*table*/, long /*steps_taken*/, const Interval& interval,
                                     Effort& /*effort*/) {
  const LevelRange all = solution.stepping;
  solution.copy(solution.fields, levels.aside(), solution.problem.all_fields());
  solution.hold_rhs(false);
  form_groups(interval.shared_level);
  if (std::exchange(radii_, interval.radii) != interval.radii) {
    forget();
  }
  estimate.mean_squares.assign(solution.problem.model.fields.size(), 0);
  estimate.by_level.assign(solution.mesh.depth(), estimate.mean_squares);
  try {
    advance(0, {start_time(), interval});
    if (filter_shared_edges(interval, groups_[0].sums)) {
      meet_walls(stage_ghosts);
      solution.finish_patches();
    }
  } catch (...) {
    solution.stepping = all;
    throw;
  }
  solution.stepping = all;
  solution.fill_patches(solution.clock().time);
  // The rates of the new state wait until the levels agree, since they also start the next step.
  for (Group& group : groups_) {
    solution.stepping = group.levels;
    add_stage_rates(group, method.stages() - 1, true, false);
  }
  solution.stepping = all;
}

void SubcyclingIntegrator::advance(std::size_t number, const Substep& step) {
  Group& group = groups_[number];
  CoarseStages* finer = number + 1 < groups_.size() ? &groups_[number + 1].coarse.value() : nullptr;
  const Interval& interval = step.interval;
  solution.stepping = group.levels;
  solution.set_clocks({step.start + interval.start_clearance, interval.dt});
  if (EdgeFluxes* edge = solution.edge_below(group.levels.last + 1)) {
    edge->clear_integrals();
  }
  const bool is_prepared = group.sums.begin();
  for (int stage = 0; stage < method.stages(); ++stage) {
    if (stage == 1 && number > 0) {
      levels.begin_substep(group.levels.first);
    }
    if (stage > 0) {
      set_clocks(method, stage, step.start, interval);
      group.sums.take(stage);
    }
    prepare_stage(group, step, stage);
    if (finer != nullptr) {
      record_stage(group, *finer, stage);
    }
    if (stage + 1 < method.stages()) {
      add_stage_rates(group, stage, step.is_last || solution.problem.settings.controls_steps,
                      stage == 0 && is_prepared);
      quadrature(solution.fields, 0, method.rows.back()[stage] * interval.dt);
    }
  }
  if (finer != nullptr) {
    const double dt = interval.dt / 2, middle = step.start + dt;
    advance(number + 1, {step.start, {dt, middle, interval.start_clearance, 0}, 0, step.is_first, false});
    advance(number + 1, {middle, {dt, interval.end, 0, interval.end_clearance}, 1, false, step.is_last});
    take_from_finer(group, groups_[number + 1]);
  }
}

// The base level's step starts with all ghosts filled. A new state needs them only to meet its conditions,
// as the finer levels have yet to correct it.
void SubcyclingIntegrator::prepare_stage(Group& group, const Substep& step, int stage) {
  const bool has_ghosts = stage == 0 && step.is_first;
  const bool needs_ghosts = stage + 1 < method.stages() || solves_walls || !group.end_rate.empty();
  if (group.coarse && needs_ghosts && (!has_ghosts || has_quadrature)) {
    group.coarse->fill_ghosts(method, step.part, stage);
    if (LevelData& data = solution.levels[group.levels.first]; projects && stage > 0) {
      data.update_given();
      data.store(data.kernels("project"), group.coarse->ghosts(), data.fields);
    }
  }
  if (stage > 0) {
    meet_walls(needs_ghosts ? stage_ghosts : Ghosts{});
  } else if (!has_ghosts) {
    solution.start_patches(solution.clock().time, stage_ghosts);
    if (foresees_fluxes(group)) {
      solution.start_patch(group.levels.last + 1, solution.clock().time, stage_ghosts);
      solution.mesh[group.levels.last + 1].finish_refresh();
    }
  }
  if (stage + 1 == method.stages()) {
    solution.finish_patches();
  }
}

// A stage that has been projected no longer tells its rate.
void SubcyclingIntegrator::record_stage(Group& group, CoarseStages& finer, int stage) {
  const int level = group.levels.last;
  if (stage + 1 == method.stages()) {
    finer.record(CoarseStages::kEnd, solution.fields[level]);
    if (!group.end_rate.empty()) {
      solution.stepping.first = level;
      run_rates(kernel(), {{{&group.end_rate, &group.end_rate, solution.clock().dt}}}, is_damped());
      solution.stepping = group.levels;
      finer.record(CoarseStages::kEndRate, group.end_rate[level]);
    }
  } else if (stage == 0 || (stage <= kHeldStages && !projects)) {
    finer.record(stage, solution.fields[level]);
  } else if (stage <= kHeldStages) {
    for (const int field : evolved) {
      solution.copy_walls(solution.fields, group.sums.unprojected, field, boundary::Points::constrained);
    }
    finer.record(stage, group.sums.unprojected[level]);
  }
}

// Step control judges a level by the mean of its own steps' errors. A fixed step gives their sum, by the
// last.
void SubcyclingIntegrator::add_stage_rates(Group& group, int stage, bool estimates, bool is_prepared) {
  const MeshArrays& start = group.coarse ? levels.previous : levels.aside();
  Sums sums = is_prepared ? Sums{} : group.sums.at(stage, start, estimates);
  sums.flux_weight = method.rows.back()[stage] * solution.clock().dt;
  if (!sums.needs_rates() && sums.flux_weight == 0) {
    return;
  }
  if (stage == kHeldStages && !group.end_rate.empty()) {
    sums.plain.push_back({nullptr, &group.end_rate, -solution.clock().dt});
  }
  if (EdgeFluxes* edge = solution.edge_below(group.levels.last + 1);
      edge != nullptr && (stage == 0 || stage + 1 == method.stages())) {
    edge->unmatch();
    sums.matches_finer = foresees_fluxes(group);
  }
  run_rates(kernel(), sums, is_damped());
  group.sums.release(sums, estimates);
  const double count = substeps_of(group.levels.last, groups_[0].levels.last);
  const double factor = solution.problem.settings.controls_steps ? 1 / count : count * count;
  for (int level = group.levels.first; level <= group.levels.last && sums.measured; ++level) {
    for (const int field : evolved) {
      estimate.by_level[level][field] += factor * squares_by_level[level][field];
      estimate.mean_squares[field] += factor * squares_by_level[level][field];
    }
  }
}

// Made up only after each step, the whole difference of the fluxes would amplify short waves at each edge.
// With the terms of the step's start, short steps tend to the scheme that does not subcycle. But near the
// stable limit, a short wave has turned too far by the step's end.
bool SubcyclingIntegrator::foresees_fluxes(const Group& group) const {
  constexpr double kMostTurn = 1.8;
  const int finer = group.levels.last + 1;
  return solution.edge_below(finer) != nullptr && radii_[finer] * solution.clock().dt / 2 < kMostTurn;
}

void SubcyclingIntegrator::take_from_finer(Group& group, Group& finer) {
  const int level = group.levels.last;
  const double dt = 2 * solution.clocks[level + 1].dt;
  const Slots slots = solution.problem.slots(evolved);
  const auto inject = [&] {
    solution.mesh.below(level + 1).inject(solution.fields[level + 1], solution.fields[level], slots);
  };
  const auto filters = [&](const std::optional<EdgeFilter>& edge_filter, Group& own) {
    solution.stepping = own.levels;
    if (!edge_filter || !edge_filter->is_needed()) {
      return false;
    }
    filter(*edge_filter, radii_, dt, own.sums);
    return true;
  };
  const auto meet_walls_again = [&](int changed_level) {
    if (solves_walls && solution.mesh[changed_level].is_near_wall) {
      meet_walls(stage_ghosts);
      solution.finish_patches();
      return true;
    }
    return false;
  };
  EdgeFluxes* edge = solution.edge_below(level + 1);
  if (edge != nullptr) {
    edge->reflux();
  }
  if (filters(finer.own_filter, finer)) {
    project(solution);
    meet_walls_again(level + 1);
  }
  inject();
  const bool is_filtered = filters(group.filter_around_finer, group);
  if (edge != nullptr || is_filtered) {
    project(solution);
  }
  if (meet_walls_again(is_filtered ? level : level + 1)) {
    inject();
  }
}

}  // namespace kaup
