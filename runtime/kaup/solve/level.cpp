#include "kaup/solve/level.hpp"

#include <algorithm>
#include <cmath>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"

namespace kaup {
namespace {

bool gives_value(const Rule& rule) {
  return rule.type == Rule::Type::fixed || rule.type == Rule::Type::value;
}

// Where faces meet, a given value wins over an equation, and otherwise the first face wins.
std::vector<Patch> patches_of(const Problem& problem, const Grid& grid, std::span<const int> fields) {
  std::vector<Patch> patches;
  for (const int field : fields) {
    std::vector<int> faces = first_numbers(6);
    std::erase_if(faces, [&](int face) {
      return !grid.is_physical(face) || problem.rule(field, face).type == Rule::Type::none;
    });
    std::stable_partition(faces.begin(), faces.end(),
                          [&](int face) { return gives_value(problem.rule(field, face)); });
    Box unclaimed = grid.owned;
    for (const int face : faces) {
      const Box box = intersection(grid.face(face), unclaimed);
      const Rule& rule = problem.rule(field, face);
      patches.push_back({field, face, box, &rule, {}});
      patches.back().updates.resize(rule.is_solved() ? box.size() : 0);
      (face % 2 == 0 ? unclaimed.lo : unclaimed.hi)[face / 2] += face % 2 == 0 ? 1 : -1;
    }
  }
  return patches;
}

}  // namespace

Domain Problem::domain() const {
  return Domain::from(settings, static_cast<int>(model.description.coordinates.size()), model.periodic);
}

const Rule& Problem::rule(int field, int face) const {
  const FaceRules& rules = model.fields[field].faces[face];
  return rules.options[rules.choice < 0 ? 0 : static_cast<int>(settings.constants[rules.choice])];
}

GhostWidths Problem::solver_ghosts(int order) const {
  const Kernels& kernels = model.at_order(order);
  int reach = std::max({1, kernels.relax_evolved.reach, kernels.relax_elliptic.reach, kernels.sources.reach,
                        kernels.far_sources.reach});
  for (const Kernel& kernel : kernels.radial) {
    reach = std::max(reach, kernel.reach);
  }
  // Restriction takes the residual one layer into the ghosts; boundary stencils span `order` intervals.
  return {.physical = reach - 1, .shared = std::max(reach + 1, order)};
}

GhostWidths Problem::all_ghosts() const {
  const Kernels& kernels = model.at_order(settings.order);
  const GhostWidths solver = solver_ghosts(settings.order);
  const int on_faces = std::max({kernels.diagnostics.reach, kernels.sinks.reach, kernels.fluxes[0].reach,
                                 kernels.fluxes[1].reach, kernels.fluxes[2].reach});
  return {.physical = std::max({solver.physical, on_faces, kernels.dissipate.reach - 1}),
          .shared = std::max({solver.shared, on_faces, kernels.dissipate.reach, kernels.state_residuals.reach,
                              kernels.step_residuals.reach})};
}

int Problem::thinnest_share() const { return std::max(all_ghosts().shared + 1, settings.order + 2); }

Level::Level(const Problem& whole, Grid share, bool finest)
    : problem(whole),
      grid(std::move(share)),
      kernels(whole.model.at_order(grid.order)),
      evolved(finest ? whole.model.of_kind(Kind::evolved) : std::vector<int>{}),
      elliptic(whole.model.of_kind(Kind::elliptic)),
      solver_ghosts(whole.solver_ghosts(grid.order)) {
  const std::size_t count = whole.model.fields.size();
  const std::vector<int> present = finest ? first_numbers(count) : elliptic;
  fields = FieldSet(count, grid.half_size, present);
  rhs = FieldSet(count, grid.half_size, finest ? evolved : elliptic);
  sources = FieldSet(whole.model.sources.size(), grid.half_size);
  patches = patches_of(whole, grid, present);
}

Context Level::context() const {
  const Domain& domain = grid.domain;
  return {.constants = problem.settings.constants.data(),
          .t = problem.time,
          .lower = domain.lower,
          .upper = domain.upper,
          .spacing = {domain.spacing(0), domain.spacing(1), domain.spacing(2)}};
}

Call Level::call() const {
  Call call;
  static_cast<Context&>(call) = context();
  call.layout = grid.layout;
  call.box = grid.interior;
  call.dt = problem.settings.dt;
  call.phase_frame = problem.settings.phase_frame;
  call.fields = fields.data();
  call.rhs = rhs.data();
  call.sources = sources.data();
  call.weights = grid.norm_weights.view();
  return call;
}

int Level::strip_rows(const Kernel& kernel) const {
  constexpr std::size_t kCacheBytes = std::size_t{768} * 1024;
  constexpr int kFewestRows = 8;
  const std::size_t planes =
      2 * kernel.reach * kernel.differenced.size() + kernel.arrays_read + kernel.outputs;
  const std::size_t row_bytes = 2 * sizeof(double) * grid.layout.stride_y * std::max<std::size_t>(planes, 1);
  return std::max(kFewestRows, static_cast<int>(kCacheBytes / row_bytes));
}

std::vector<double> Level::run(const Kernel& kernel, const Call& call,
                               const std::function<void(const Box& strip)>& after_strip) const {
  const Box& box = call.box;
  const std::vector<View> nowhere(kernel.outputs);
  PlaneSums results(box.lo[2], box.hi[2], kernel.sums, kernel.maxima);
  share_out(box.lo[2], box.hi[2], box.size(), [&](int begin, int end) {
    Call strip = call;
    strip.out = call.out != nullptr ? call.out : nowhere.data();
    for_each_slab(box, 1, strip_rows(kernel), [&](const Box& slab) {
      for (int k = begin; k < end; ++k) {
        strip.box = slab.layer(2, k);
        strip.results = results.plane(k);
        kernel.run(strip);
        if (after_strip) {
          after_strip(strip.box);
        }
      }
    });
  });
  return results.total(grid.distributed());
}

Haloed Level::haloed(const FieldSet& set, int field) const {
  Haloed result{.view = set[field], .parity = problem.model.fields[field].parity};
  for (int face = 0; face < 6; ++face) {
    result.regular[face] = grid.is_physical(face) && problem.rule(field, face).regular;
  }
  return result;
}

void Level::refresh(const FieldSet& set, std::span<const int> which, GhostWidths widths, int changed) const {
  std::vector<Haloed> all;
  for (const int field : which) {
    all.push_back(haloed(set, field));
  }
  fill_ghosts(grid, all, widths, changed);
}

void Level::refresh_sources() const {
  std::vector<Haloed> all(sources.size());
  for (int source = 0; source < sources.size(); ++source) {
    all[source] = {.view = sources[source], .parity = problem.model.sources[source]};
  }
  fill_ghosts(grid, all, {.shared = 1});
}

std::vector<double> Level::rms(std::vector<double> sums) const {
  for (double& sum : sums) {
    sum = std::sqrt(sum / grid.domain.interior_count());
  }
  return sums;
}

double largest(std::span<const double> values) {
  double most = 0;
  for (const double value : values) {
    most = std::isnan(most) || value <= most ? most : value;
  }
  return most;
}

}  // namespace kaup
