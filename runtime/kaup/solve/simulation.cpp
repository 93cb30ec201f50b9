#include "kaup/solve/simulation.hpp"

#include <algorithm>

#include "kaup/core/errors.hpp"
#include "kaup/grid/images.hpp"
#include "kaup/parallel/world.hpp"
#include "kaup/solve/diagnostics.hpp"
#include "kaup/solve/independent_residuals.hpp"
#include "kaup/solve/initial_data.hpp"
#include "kaup/solve/stepper.hpp"

namespace kaup {
namespace {

Grid finest_grid(const Problem& problem) {
  Simulation::validate(problem.model, problem.settings, world::size());
  const Domain domain = problem.domain();
  return {domain, Partition::spread(domain, problem.thinnest_share()), problem.all_ghosts(),
          problem.settings.order};
}

template <class T>
void append(std::vector<T>& list, const std::vector<T>& more) {
  list.insert(list.end(), more.begin(), more.end());
}

}  // namespace

struct Simulation::Parts {
  Parts(const Model& model, const Settings& settings)
      : problem{model, settings},
        level(problem, finest_grid(problem), true),
        history(level),
        stepper(problem, level, history),
        diagnostics(level) {}

  void send(const View& array, const Parity& parity, const Box& region, const BlockSink& sink) const {
    unfold(level.grid, array, parity, region, [&](const Box& box, std::span<const double> values) {
      sink(to_block(level.grid.domain, box), values);
    });
  }
  [[nodiscard]] Box whole() const { return {{}, level.grid.domain.points}; }

  void receive(const View& array, const BlockSource& source) const {
    const Box& owned = level.grid.owned;
    std::vector<double> values(owned.layer(2, 0).size());
    for (int k = owned.lo[2]; k < owned.hi[2]; ++k) {
      const Box plane = owned.layer(2, k);
      source(to_block(level.grid.domain, plane), values);
      for_each_point(plane,
                     [&](const Index& at) { level.grid.layout.at(array, at) = values[plane.position(at)]; });
    }
  }

  Problem problem;
  Level level;
  History history;
  Stepper stepper;
  Diagnostics diagnostics;
  long steps = 0;
  Effort effort;
  std::vector<double> initial_residuals;
};

const Description& describe(const Model& model) { return model.description; }

Simulation::Simulation(const Model& model, const Settings& settings)
    : parts_(std::make_unique<Parts>(model, settings)) {}
Simulation::~Simulation() = default;

void Simulation::initialise(const InitialData& data) {
  Parts& parts = *parts_;
  parts.steps = 0;
  parts.problem.time = 0;
  parts.effort = {};
  set_initial_data(parts.level, data);
  parts.initial_residuals = parts.stepper.solve_constraints(parts.effort);
  std::ranges::fill(parts.diagnostics.lost, 0.0);
}

void Simulation::step() {
  parts_->stepper.step(parts_->steps, parts_->effort);
  ++parts_->steps;
  parts_->diagnostics.accumulate(parts_->history.previous);
}

const Settings& Simulation::settings() const { return parts_->problem.settings; }
long Simulation::steps() const { return parts_->steps; }
double Simulation::time() const { return parts_->problem.time; }
Effort Simulation::effort() const { return parts_->effort; }
const std::vector<double>& Simulation::initial_residuals() const { return parts_->initial_residuals; }

std::vector<std::string> Simulation::state_columns() const {
  std::vector<std::string> names;
  for (const Diagnostic& diagnostic : parts_->problem.model.diagnostics) {
    names.push_back(diagnostic.name);
  }
  append(names, parts_->problem.model.state_residuals);
  return names;
}

std::vector<double> Simulation::measure_state() {
  std::vector<double> values = parts_->diagnostics.measure();
  append(values,
         independent_residuals(parts_->level, parts_->history, parts_->level.kernels.state_residuals));
  return values;
}

std::vector<std::string> Simulation::step_columns() const {
  std::vector<std::string> names = parts_->problem.model.step_residuals;
  if (settings().checks) {
    append(names, parts_->problem.model.step_checks);
  }
  return names;
}

std::vector<double> Simulation::measure_step() {
  const Level& level = parts_->level;
  std::vector<double> values = independent_residuals(level, parts_->history, level.kernels.step_residuals);
  if (settings().checks) {
    append(values, independent_residuals(level, parts_->history, level.kernels.step_checks));
  }
  return values;
}

void Simulation::export_field(int field, const Block& region, const BlockSink& sink) const {
  const Level& level = parts_->level;
  parts_->send(level.fields[field], level.problem.model.fields[field].parity,
               to_box(level.grid.domain, region), sink);
}

void Simulation::export_residuals(const std::function<BlockSink(const std::string& name)>& open) {
  const Level& level = parts_->level;
  const auto send_all = [&](const Kernel& kernel, const std::vector<std::string>& names) {
    const FieldSet residuals(names.size(), level.grid.half_size);
    independent_residuals(level, parts_->history, kernel, residuals.data());
    for (int n = 0; n < residuals.size(); ++n) {
      // A one-sided residual has no parity; its images repeat it.
      parts_->send(residuals[n], {1, 1, 1, 1}, parts_->whole(), open(names[n]));
    }
  };
  send_all(level.kernels.state_residuals, level.problem.model.state_residuals);
  if (steps() >= 2) {
    send_all(level.kernels.step_residuals, level.problem.model.step_residuals);
  }
  if (steps() >= 2 && settings().checks) {
    send_all(level.kernels.step_checks, level.problem.model.step_checks);
  }
}

std::vector<double> Simulation::gather(int field, const Block& region) const {
  return gather_box(parts_->level, field, to_box(parts_->level.grid.domain, region));
}

std::vector<std::string> Simulation::state_arrays() const {
  const Description& description = parts_->problem.model.description;
  std::vector<std::string> names = description.fields;
  for (const char* suffix : {".previous", ".older"}) {
    for (std::size_t field = 0; description.evolves && field < description.fields.size(); ++field) {
      names.push_back(description.fields[field] + suffix);
    }
  }
  for (const int field : drifting(parts_->level)) {
    names.push_back(description.fields[field] + ".drift");
  }
  return names;
}

void Simulation::export_state(int array, const BlockSink& sink) const {
  const Parts& parts = *parts_;
  const int count = parts.level.fields.size();
  const bool is_drift = array >= 3 * count;
  const int field = is_drift ? drifting(parts.level)[array - 3 * count] : array % count;
  const Parity& parity = parts.problem.model.fields[field].parity;
  if (array < 2 * count) {
    parts.send((array < count ? parts.level.fields : parts.history.previous)[field], parity, parts.whole(),
               sink);
    return;
  }
  const FieldSet widened(1, parts.level.grid.half_size);
  const Halves<float>& narrow = (is_drift ? parts.history.drift : parts.history.older)[field];
  widened.assign([&](int /*only*/, int colour, std::size_t n) { return narrow[colour][n]; });
  parts.send(widened[0], parity, parts.whole(), sink);
}

std::vector<double> Simulation::state_numbers() const {
  const Effort& effort = parts_->effort;
  std::vector<double> numbers;
  for (const long count : {parts_->steps, effort.cycles, effort.sweeps, effort.initial_cycles}) {
    numbers.push_back(static_cast<double>(count));
  }
  append(numbers, parts_->history.fits);
  append(numbers, parts_->diagnostics.lost);
  append(numbers, parts_->initial_residuals);
  return numbers;
}

void Simulation::restore(const std::vector<BlockSource>& arrays, std::span<const double> numbers) {
  Parts& parts = *parts_;
  const auto take = [&] {
    if (numbers.empty()) {
      throw InputError("the checkpoint holds too few numbers for this model");
    }
    return std::exchange(numbers, numbers.subspan(1)).front();
  };
  for (long* count :
       {&parts.steps, &parts.effort.cycles, &parts.effort.sweeps, &parts.effort.initial_cycles}) {
    *count = static_cast<long>(take());
  }
  for (std::vector<double>* list : {&parts.history.fits, &parts.diagnostics.lost}) {
    std::ranges::generate(*list, take);
  }
  parts.initial_residuals.assign(numbers.begin(), numbers.end());
  parts.problem.time = static_cast<double>(parts.steps) * parts.problem.settings.dt;

  const int count = parts.level.fields.size();
  const auto load = [&](const FieldSet& set, int first) {
    for (int field = 0; field < count; ++field) {
      parts.receive(set[field], arrays[first + field]);
    }
    parts.level.refresh(set, first_numbers(count), parts.level.grid.ghosts);
  };
  load(parts.level.fields, 0);
  if (parts.problem.model.description.evolves) {
    const FieldSet& previous = parts.history.previous;
    load(previous, 2 * count);
    parts.history.older.assign(
        [&](int field, int colour, std::size_t n) { return previous[field][colour][n]; });
    for (int array = 3 * count; const int field : drifting(parts.level)) {
      parts.receive(previous[field], arrays[array++]);
      for (int colour = 0; colour < 2; ++colour) {
        std::copy_n(previous[field][colour], parts.level.grid.half_size, parts.history.drift[field][colour]);
      }
    }
    load(previous, count);
  }
}

}  // namespace kaup
