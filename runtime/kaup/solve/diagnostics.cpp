#include "kaup/solve/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "kaup/core/errors.hpp"
#include "kaup/grid/images.hpp"
#include "kaup/parallel/world.hpp"
#include "kaup/solve/failure.hpp"

namespace kaup {
namespace {

using Column = Diagnostic::Type;

std::size_t count_of(const Model& model, Column type) {
  return std::ranges::count(model.diagnostics, type, &Diagnostic::type);
}

double lagrange_weight(double position, int node, int first, int end) {
  double weight = 1;
  for (int other = first; other < end; ++other) {
    weight *= other == node ? 1.0 : (position - other) / (node - other);
  }
  return weight;
}

}  // namespace

Diagnostics::Diagnostics(const Level& level) : level_(level) {
  const Model& model = level.problem.model;
  const Domain& domain = level.grid.domain;
  const Site site{level.context()};
  active_losses_.resize(count_of(model, Column::loss));
  model.active_losses(site, active_losses_.data());
  std::vector<double> coordinates(3 * count_of(model, Column::probe));
  model.probe_points(site, coordinates.data());
  for (const Diagnostic& diagnostic : model.diagnostics) {
    if (diagnostic.type != Column::probe) {
      continue;
    }
    Point& point = probe_points_.emplace_back();
    std::copy_n(&coordinates[3 * diagnostic.slot], 3, point.begin());
    for (int axis = 0; axis < 3; ++axis) {
      if (!(domain.lower[axis] <= point[axis] && point[axis] <= domain.upper[axis])) {
        throw InputError(fmt::format(
            "grid.bbox: the model's probe {} at {} is outside the box; widen it, or move the probe",
            diagnostic.name, describe_place(level.problem, point)));
      }
    }
  }
  lost.resize(active_losses_.size());
}

void Diagnostics::accumulate(const FieldSet& previous) {
  if (std::ranges::count(active_losses_, 0.0) == std::ssize(active_losses_)) {
    return;
  }
  const std::vector<double> rates = loss_rates(previous);
  for (std::size_t n = 0; n < lost.size(); ++n) {
    lost[n] += active_losses_[n] != 0 ? level_.problem.settings.dt * rates[n] : 0;
  }
}

std::vector<double> Diagnostics::integrate(const Kernel& kernel, const Box& box, const View* previous) const {
  Call call = level_.call();
  call.previous = previous;
  call.box = box;
  call.weights = level_.grid.volume_weights.view();
  return kernel.run != nullptr ? level_.run(kernel, call) : std::vector<double>{};
}

std::vector<double> Diagnostics::loss_rates(const FieldSet& previous) const {
  const Grid& grid = level_.grid;
  const Kernels& kernels = level_.kernels;
  std::vector<int> differenced;
  int reach = 0;
  for (const Kernel* kernel : {&kernels.sinks, &kernels.fluxes[0], &kernels.fluxes[1], &kernels.fluxes[2]}) {
    std::ranges::set_union(std::exchange(differenced, {}), kernel->differenced,
                           std::back_inserter(differenced));
    reach = std::max(reach, kernel->reach);
  }
  for (const FieldSet* set : {&level_.fields, &previous}) {
    level_.refresh(*set, differenced, {.physical = reach, .shared = reach});
  }
  std::vector<double> rates = integrate(kernels.sinks, grid.owned, previous.data());
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    if (!grid.domain.uses(axis) || grid.domain.periodic[axis]) {
      continue;
    }
    const bool mine = grid.is_physical(face);
    const double outward = (face % 2 == 0 ? -1 : 1) / grid.boundary_weight(axis);
    const std::vector<double> fluxes =
        integrate(kernels.fluxes[axis], mine ? grid.face(face) : Box{}, previous.data());
    for (std::size_t n = 0; n < rates.size(); ++n) {
      rates[n] += outward * fluxes[n];
    }
  }
  return rates;
}

double Diagnostics::probe(int slot) const {
  const Domain& domain = level_.grid.domain;
  Site site{level_.context(), probe_points_[slot]};
  Point position{};
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const int count = std::min(level_.grid.order + 2, domain.points[axis]);
    position[axis] = (site.x[axis] - domain.lower[axis]) / domain.spacing(axis);
    const int first =
        std::clamp(static_cast<int>(position[axis]) + 1 - count / 2, 0, domain.points[axis] - count);
    box = box.with(axis, first, first + count);
  }
  std::vector<double> fields(level_.fields.size());
  for (int field = 0; field < level_.fields.size(); ++field) {
    const std::vector<double> nearby = gather_box(level_, field, box);
    for_each_point(box, [&](const Index& at) {
      double term = nearby[box.position(at)];
      for (int axis = 0; axis < 3; ++axis) {
        term *= lagrange_weight(position[axis], at[axis], box.lo[axis], box.hi[axis]);
      }
      fields[field] += term;
    });
  }
  site.fields = fields.data();
  std::vector<double> values(probe_points_.size());
  level_.problem.model.probes(site, values.data());
  return values[slot];
}

std::vector<double> Diagnostics::measure() const {
  const Kernel& kernel = level_.kernels.diagnostics;
  level_.refresh(level_.fields, kernel.differenced, {.physical = kernel.reach, .shared = kernel.reach});
  const std::vector<double> results = integrate(kernel, level_.grid.owned);
  std::vector<double> values;
  for (const auto& [name, type, slot, parity] : level_.problem.model.diagnostics) {
    if (type == Column::integral || type == Column::loss) {
      // Adding zero turns the -0 of an odd integral into 0.
      values.push_back(
          multiplicity(level_.grid.domain, parity) * (type == Column::loss ? lost : results)[slot] + 0.0);
    } else {
      values.push_back(type == Column::probe     ? probe(slot)
                       : type == Column::maximum ? results[slot]
                                                 : -results[slot]);
    }
  }
  return values;
}

std::vector<double> gather_box(const Level& level, int field, const Box& box) {
  std::vector<double> values(box.size());
  unfold(level.grid, level.fields[field], level.problem.model.fields[field].parity, box,
         [&](const Box& part, std::span<const double> data) {
           for_each_point(part, [&](const Index& at) { values[box.position(at)] = data[part.position(at)]; });
         });
  world::sum(values);
  return values;
}

}  // namespace kaup
