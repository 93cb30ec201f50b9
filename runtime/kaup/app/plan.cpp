#include "kaup/app/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kaup/app/machine.hpp"
#include "kaup/app/model_keys.hpp"
#include "kaup/core/errors.hpp"
#include "kaup/io/lattice.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

constexpr double most_steps = 1e12;

void read_grid(Plan& plan) {
  const std::vector<std::string>& axes = plan.model.coordinates;
  const std::vector<double>& box = plan.parameters.numbers("grid.bbox");
  const std::vector<std::string>& symmetries = plan.parameters.texts("grid.symmetry");
  Settings& settings = plan.settings;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    settings.shape[axis] = static_cast<int>(plan.parameters.numbers("grid.shape")[axis]);
    settings.lower[axis] = box[2 * axis];
    settings.upper[axis] = box[2 * axis + 1];
    settings.mirror[axis] = std::ranges::count(symmetries, axes[axis]) > 0;
    const double spacing = (settings.upper[axis] - settings.lower[axis]) / (settings.shape[axis] - 1);
    if (spacing <= 0 || !std::isnormal(spacing * spacing)) {
      plan.parameters.fail(
          "grid.bbox", fmt::format("{} goes from {} to {}; {}", axes[axis], box[2 * axis], box[2 * axis + 1],
                                   spacing <= 0 ? "give each axis's lower end and then its upper end"
                                                : "that is beyond floating point"));
    }
  }
  settings.half_turn = std::ranges::count(symmetries, "half_turn") > 0;
}

void read_time(Plan& plan) {
  const Parameters& parameters = plan.parameters;
  const double spacing = std::ranges::min(Lattice(plan.model, plan.settings).spacing());
  const double dt = parameters.has("time.step") ? parameters.number("time.step")
                                                : parameters.number("time.courant") * spacing;
  if (!std::isnormal(dt)) {
    parameters.fail(parameters.has("time.step") ? "time.step" : "time.courant",
                    "gives a time step beyond floating point");
  }
  const double end = plan.model.evolves ? parameters.number("time.end") : 0;
  const double steps = end > 0 ? std::max(1.0, std::ceil(end / dt - time_slack)) : 0;
  if (steps > most_steps) {
    parameters.fail(
        "time.end",
        fmt::format("needs {:.3g} steps of {:.3g}, and the limit is {:g}; lower it or lengthen the step",
                    steps, dt, most_steps));
  }
  plan.settings.dt = dt;
  plan.steps = static_cast<long>(steps);
}

void read_scheme(Plan& plan) {
  const Parameters& parameters = plan.parameters;
  Settings& settings = plan.settings;
  settings.order = parameters.integer("scheme.order");
  settings.tolerance = parameters.number("scheme.tolerance");
  settings.max_iterations = parameters.integer("scheme.max_iterations");
  settings.dissipation = parameters.number("scheme.dissipation");
  settings.checks = parameters.flag("output.checks");
  settings.phase_frame =
      parameters.is_text("scheme.phase_frame") ? 0 : parameters.number("scheme.phase_frame");
  if (settings.phase_frame != 0 && !plan.model.has_phase) {
    parameters.fail("scheme.phase_frame", "this model declares no phase to take out; remove the key");
  }
  settings.constants = model_constants(parameters, plan.model);
}

void place_slice(Plan& plan) {
  if (plan.model.coordinates.size() < 3) {
    return;
  }
  const double lower = plan.settings.lower[2];
  const double upper = plan.settings.upper[2];
  const auto is_inside = [&](double z) { return lower <= z && z <= upper; };
  if (!plan.parameters.has("output.slice_z")) {
    plan.parameters.set("output.slice_z", is_inside(0) ? 0 : (lower + upper) / 2);
  } else if (!is_inside(plan.parameters.number("output.slice_z"))) {
    plan.parameters.fail("output.slice_z",
                         fmt::format("is outside the box; choose a value from {} to {}", lower, upper));
  }
}

void require_memory(const Plan& plan) {
  const double available = machine::memory_per_rank() * world::size();
  if (plan.memory > available) {
    plan.parameters.fail("grid.shape",
                         fmt::format("this grid needs {} of memory, and there is {}; use fewer "
                                     "points, grid.symmetry or more nodes",
                                     machine::shown_bytes(plan.memory), machine::shown_bytes(available)));
  }
}

}  // namespace

void rethrow_located(const Parameters& parameters, const std::string& message) {
  const std::string key = message.substr(0, message.find_first_of(": "));
  if (!parameters.has(key)) {
    throw InputError(message);
  }
  throw InputError(fmt::format(
      "{}: {}", parameters.given(key) ? parameters.entries().at(key).origin : parameters.source(), message));
}

Plan make_plan(const Model& model, const Schema& schema, Parameters parameters, Physics& physics) {
  Plan plan{describe(model), schema, std::move(parameters)};
  read_grid(plan);
  read_time(plan);
  read_scheme(plan);
  place_slice(plan);
  plan.memory = Simulation::memory_needed(model, plan.settings);
  require_memory(plan);
  try {
    Simulation::validate(model, plan.settings, world::size());
  } catch (const InputError& error) {
    rethrow_located(plan.parameters, error.what());
  }
  physics.configure(plan.parameters, plan.settings);
  if (plan.model.has_phase && plan.parameters.is_text("scheme.phase_frame")) {
    plan.settings.phase_frame = physics.phase_frame();
  }
  return plan;
}

}  // namespace kaup
