#include "kaup/time/implicit.hpp"

namespace kaup {

ImplicitIntegrator::ImplicitIntegrator(Solution& whole, Strategy& strategy)
    : Integrator(whole, strategy),
      predictor(whole, levels, {Kind::evolved, Kind::algebraic, Kind::elliptic, Kind::radial}) {}

void ImplicitIntegrator::take_stages(const Method& table, const Interval& interval,
                                     const Quadrature& at_stage, Effort& effort) {
  const double dt = interval.dt;
  while (std::ssize(rates) < table.stages()) {
    rates.push_back(solution.allocate(evolved));
    first_rates_time_.reset();
  }
  if (std::exchange(first_rates_time_, solution.clock().time) != solution.clock().time) {
    find_rates(rates[0]);
  }
  at_stage(solution.fields, 0, table.rows.back()[0] * dt);
  predictor.guess_first_stage(table.node(1) * dt);
  levels.begin();
  for (int stage = 1; stage < table.stages(); ++stage) {
    if (stage > 1) {
      predictor.guess_next_stage(table.node(stage - 1) * dt, table.node(stage) * dt);
    }
    sum_right_hand_side(table, stage);
    solve_stage(table, stage, interval, {}, effort);
    keep_rates(stage);
    at_stage(solution.fields, 0, table.rows.back()[stage] * dt);
  }
}

// As a term of a stage's right-hand side, the filter would amplify waves in a long step. Its change is too
// small to call for another solve.
void ImplicitIntegrator::finish_step(const Interval& interval) {
  constexpr int kMostPasses = 8;  // a step may be many times as long as one pass can serve
  const std::span<const EdgeFilter> edges = shared_filters();
  if (edges.empty()) {
    return;
  }
  if (filter_scratch_.empty()) {
    filter_scratch_ = solution.allocate(EdgeFilter::fields_of_shared_steps(solution.problem));
  }
  for (const EdgeFilter& edge : edges) {
    edge.apply(interval.radii, interval.dt, filter_scratch_, kMostPasses);
  }
  solution.synchronise(evolved);
}

void ImplicitIntegrator::sum_right_hand_side(const Method& table, int stage) const {
  const double dt = solution.clock().dt;
  std::vector<Term> terms{{&levels.aside(), 1, table.node(stage) * dt}};
  for (int earlier = 0; earlier < stage; ++earlier) {
    terms.push_back(
        {&rates[earlier], table.rows[stage][earlier] * dt, (table.node(stage) - table.node(earlier)) * dt});
  }
  for (const Components& fields : components_of(solution.problem.model)) {
    combine(solution, fields, terms, solution.rhs);
    // A wall's condition knows no phase frame.
    for (const int field : fields.size() == 2 ? fields : Components{}) {
      const Tiles walls = solution.wall_tiles(field, boundary::Points::evolving);
      combine(solution, {field}, terms, solution.rhs, &walls);
    }
  }
}

void ImplicitIntegrator::pose_stage(const Method& table, int stage, const Interval& interval) {
  set_clocks(table, stage, interval);
  if (solution.problem.settings.dissipation > 0) {
    if (stage == 1) {
      solution.synchronise_for(solution.levels[0].kernels("dissipate"), levels.aside());
    }
    dissipate(table.node(stage) * interval.dt);
  }
}

void ImplicitIntegrator::solve_stage(const Method& table, int stage, const Interval& interval, Manner manner,
                                     Effort& effort) {
  pose_stage(table, stage, interval);
  clear_rhs_on_walls();
  solution.fill_patches(solution.clock().time);
  solver.solve(levels.aside(), table.order, manner, effort);
}

void ImplicitIntegrator::dissipate(double lag) {
  for (int level = 0; level < solution.mesh.depth(); ++level) {
    LevelData& data = solution.levels[level];
    data.damping_calls = data.calls(solution.rhs[level]);
    for (int grid = 0; Call & call : data.damping_calls) {
      call.fields = levels.aside()[level][grid++].data();
      call.dissipation = lag * dissipation_on(level);
      call.lag = lag;
    }
  }
  solution.update_balances();
  for (LevelData& data : solution.levels) {
    data.run(data.kernels("dissipate"), data.level.inside(data.level.bare),
             std::exchange(data.damping_calls, {}));
  }
}

// A stage gives its rate by its own equation. Evaluating the rate anew would magnify what the solve left
// undone by the stiffness.
void ImplicitIntegrator::keep_rates(int stage) const {
  const double inverse = 1 / solution.clock().gamma_dt;
  for (const int field : evolved) {
    combine(solution, {field}, std::array{Term{&solution.fields, inverse}, Term{&solution.rhs, -inverse}},
            rates[stage]);
  }
}

// The error is dt^3/12 times the third derivative, which is 6 times the third divided difference.
Estimate ImplicitIntegrator::estimate_from_past() const {
  const double dt = solution.clock().dt;
  std::vector<Term> terms{{&solution.fields, 0.5, 0},
                          {&levels.aside(), 0.5, dt},
                          {&levels.previous, 0.5, dt + levels.gaps[0]},
                          {&levels.older, 0.5, dt + levels.gaps[0] + levels.gaps[1]}};
  for (Term& term : terms) {
    for (const Term& other : terms) {
      term.weight *= &other == &term ? 1 : dt / (other.lag - term.lag);
    }
  }
  return {terms, method.estimate_power(), method.estimate_constant()};
}

Estimate ImplicitIntegrator::error_estimate() const {
  const double dt = solution.clock().dt;
  std::vector<Term> terms;
  for (int stage = 0; const double weight : method.error_weights()) {
    terms.push_back({&rates[stage], weight * dt, (1 - method.node(stage)) * dt});
    ++stage;
  }
  return {terms, method.estimate_power(), method.estimate_constant()};
}

}  // namespace kaup
