#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "kaup/app/simulation.hpp"
#include "kaup/core/errors.hpp"
#include "kaup/equations/projection.hpp"
#include "kaup/time/chebyshev.hpp"
#include "kaup/time/subcycling.hpp"

namespace kaup {
namespace {

void validate_box(const Problem& problem) {
  const Settings& settings = problem.settings;
  const std::vector<std::string>& names = problem.model.description.coordinates;
  const int fewest =
      std::max(2 * problem.all_ghosts().shared + 1,
               settings.refinement.levels > 0 ? std::max(9, problem.interpolation_points()) : 0);
  for (std::size_t axis = 0; axis < names.size(); ++axis) {
    if (settings.shape[axis] < fewest) {
      throw InputError("grid.shape",
                       fmt::format("{} points along {} are too few for the stencils; use at least {}",
                                   settings.shape[axis], names[axis], fewest));
    }
  }
}

void validate_symmetries(const Problem& problem) {
  const Model& model = problem.model;
  const Domain domain = problem.domain();
  const auto refuse = [](const std::string& why) { throw InputError("grid.symmetry", why); };
  if (problem.settings.half_turn && domain.dimension != 3) {
    refuse("a half turn needs three coordinates; remove it");
  }
  for (int operation = 0; operation < 4; ++operation) {
    const bool used = operation == kHalfTurn ? domain.half_turn : domain.mirror[operation];
    if (used && !model.asymmetry[operation].empty()) {
      refuse(std::string(model.asymmetry[operation]) + "; remove the symmetry, or mend the model");
    }
  }
  for (int coordinate = 0; coordinate < domain.dimension; ++coordinate) {
    const int axis = storage_axis(coordinate, domain.dimension);
    const std::string& name = model.description.coordinates[coordinate];
    if (!domain.halved(axis) && !(domain.half_turn && axis == 0)) {
      continue;
    }
    if (domain.periodic[axis]) {
      refuse(fmt::format("{} is periodic, and cannot also be reflected; remove the symmetry", name));
    }
    if (domain.lower[axis] != -domain.upper[axis]) {
      refuse(fmt::format("the box must be centred on {} = 0; mend grid.bbox, or remove the symmetry", name));
    }
    if (domain.points[axis] % 2 == 0) {
      refuse(fmt::format("a point must lie on {} = 0; make that entry of grid.shape odd", name));
    }
  }
}

std::string name_of_face(const Problem& problem, int face) {
  const int coordinate = problem.domain().to_model(Index{0, 1, 2})[face / 2];
  return problem.model.description.coordinates[coordinate] + (face % 2 == 0 ? '-' : '+');
}

// A radial condition lets a wave out only through a face that looks away from its centre.
void validate_centres(const Problem& problem) {
  const Domain domain = problem.domain();
  const Site site{problem.context(domain)};
  for (const int field : problem.all_fields()) {
    for (int face = 0; face < 6; ++face) {
      for (const Rule& rule : problem.rules(field, face)) {
        if (rule.clearance != nullptr && !(rule.clearance(site) > 0)) {
          throw InputError(
              "grid.bbox",
              fmt::format("the condition for {} on the face {} is radial, and that face looks "
                          "toward its centre (by default the origin) "
                          "or passes through it. Move the box, or give the condition a centre inside it, as "
                          "in Sommerfeld(centre=...) or Falloff(centre=...)",
                          problem.name_of(field), name_of_face(problem, face)));
        }
      }
    }
  }
}

void validate_first_order_waves(const Problem& problem) {
  const int order = problem.settings.order;
  for (const int field : order > kStableWallOrder ? problem.all_fields() : std::vector<int>{}) {
    for (int face = 0; face < 6; ++face) {
      const Rule& rule = problem.rules(field, face).front();
      const auto refuse = [&](const char* mend) {
        throw InputError(
            "scheme.order",
            fmt::format("at order {}, the condition for {} on the face {} would make a wave of first "
                        "order grow. {}, use order 2, or write the wave as one equation of second order",
                        order, problem.name_of(field), name_of_face(problem, face), mend));
      };
      if (rule.reflects_unstably) {
        refuse("Give it the value 0 in equations that are the same everywhere");
      }
      if (rule.needs_dissipation && problem.settings.dissipation == 0) {
        refuse("Set scheme.dissipation to half the wave's speed");
      }
    }
  }
}

void validate_method(const Problem& problem) {
  const Method& method = method_of(problem.settings);
  if (has_projections(problem) && method.family != Method::Family::explicit_runge_kutta) {
    throw InputError("time.method",
                     fmt::format("model.project acts after each stage of rk4, and {} has no such "
                                 "stages; set time.method = \"rk4\"",
                                 method.name));
  }
  if (problem.settings.subcycles()) {
    SubcyclingIntegrator::require_suitable(problem);
  }
  if (problem.model.requirements_bind_rates &&
      (method.is_explicit() || method.family == Method::Family::midpoint)) {
    throw InputError(
        "time.method",
        fmt::format("a requirement on evolved fields needs a step that ends with an implicit "
                    "stage, which {} lacks; set time.method = \"esdirk4\" or \"crank_nicolson\", "
                    "or write the unknown as a formula in integrals",
                    method.name));
  }
  if (method.family == Method::Family::chebyshev) {
    ChebyshevIntegrator::require_suitable(problem);
  }
}

double stored_points(const Domain& domain, const Box& box, GhostWidths ghosts) {
  const Box stored =
      domain.within_walls(domain.grown(box, std::max(ghosts.shared, ghosts.walls)), ghosts.walls);
  return (stored.extent(0) + 8.0) * stored.extent(1) * stored.extent(2);  // rows are padded
}

}  // namespace

void validate(const Problem& problem) {
  const int ranks = world::size();
  validate_box(problem);
  validate_symmetries(problem);
  validate_centres(problem);
  validate_method(problem);
  validate_first_order_waves(problem);
  const Domain domain = problem.domain();
  const int thinnest = Mesh::thinnest_share(problem.all_ghosts(), problem.settings.order);
  if (share_domain(domain, ranks, thinnest).empty()) {
    const Index shape = domain.to_model(domain.points);
    throw InputError(
        "grid.shape",
        fmt::format("[{}] cannot be shared among {} ranks. Each rank needs {} points along "
                    "any axis that is split; use fewer ranks or a larger grid",
                    fmt::join(shape.begin(), shape.begin() + domain.dimension, ", "), ranks, thinnest));
  }
}

double memory_for(const Problem& problem, const Hierarchy& hierarchy) {
  const Model& model = problem.model;
  const GhostWidths ghosts = problem.all_ghosts();
  Domain domain = problem.domain();
  const double base = stored_points(domain, domain.computed(), ghosts);
  double refined = 0, outer_ghosts = 0;
  for (const std::vector<Box>& boxes : hierarchy) {
    domain = domain.refined();
    for (const Box& box : boxes) {
      refined += stored_points(domain, box, ghosts);
      outer_ghosts += stored_points(domain, box, ghosts) - stored_points(domain, box, {});
    }
  }
  const auto count = [](const auto& list) { return static_cast<double>(list.size()); };
  const Kernels& kernels = model.at_order(problem.settings.order);
  const double fields = count(model.fields);
  const double evolved = count(model.of_kind({Kind::evolved}));
  const double elliptic = count(model.of_kind({Kind::elliptic}));
  const double changing = fields - count(model.of_kind({Kind::coefficient}));
  const double earlier_levels = evolved == 0                                     ? 1
                                : TimeLevels::is_lean(problem, base + refined)   ? 1
                                : TimeLevels::has_spare(problem, base + refined) ? 3
                                                                                 : 2;
  const double spares =
      (count(kernels("constraints_relax").same_colour) +
       count(kernels(problem.settings.is_explicit ? "algebraic_relax" : "stage_relax").same_colour)) /
      2;
  const double each_point =
      fields + earlier_levels * changing + Integrator::storage(problem, base + refined) +
      (hierarchy.empty() ? evolved : fields + 1) +
      (LevelData::keeps_sources(problem, base) ? count(model.sources) : 0) + model.given +
      count(model.balances) + spares + (model.anisotropic ? Acceleration::kArrays * elliptic : 0);
  const double each_coarse = 4 * elliptic + count(model.sources) + model.given;
  // Subcycling keeps the coarser level's stages for the ghosts, as they were before any projection.
  const double stages = problem.settings.subcycles() ? CoarseStages::kCount * outer_ghosts +
                                                           (has_projections(problem) ? base + refined : 0)
                                                     : 0;
  const double combinations = std::pow(2, domain.dimension) - 1;
  return sizeof(double) * ((base + refined) * (each_point + each_coarse / combinations) + stages * evolved +
                           (model.anisotropic ? base * each_coarse * combinations : 0));
}

}  // namespace kaup
