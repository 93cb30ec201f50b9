#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "kaup/core/errors.hpp"
#include "kaup/multigrid/acceleration.hpp"
#include "kaup/multigrid/multigrid.hpp"
#include "kaup/solve/level.hpp"
#include "kaup/solve/simulation.hpp"

namespace kaup {
namespace {

double point_count(const Domain& domain) {
  return static_cast<double>(domain.points[0]) * domain.points[1] * domain.points[2];
}

// Relaxing the coarsest grid costs its points times its length. That must be small, or no more than a sweep
// of the finest.
bool coarsens_well(const Domain& domain, bool anisotropic) {
  constexpr double kSmallWork = 17.0 * 17 * 17 * 16;
  const Domain coarsest = coarsest_domain(domain, anisotropic);
  const int length = std::ranges::max(coarsest.points) - 1;
  return length <= 32 && point_count(coarsest) * length <= std::max(kSmallWork, point_count(domain) / 4);
}

std::string shape_text(const Domain& domain) {
  const Index shape = domain.to_model(domain.points);
  return fmt::format("[{}]", fmt::join(shape.begin(), shape.begin() + domain.dimension, ", "));
}

// The shape with every axis rounded to the least power of two that will do.
std::string nearest_good_shape(const Domain& domain, bool anisotropic, bool larger) {
  for (int multiple = 2; multiple < 1 << 20; multiple *= 2) {
    Domain rounded = domain;
    for (int axis = 0; axis < 3; ++axis) {
      const int multiples = (domain.intervals(axis) + (larger ? multiple - 1 : 0)) / multiple;
      rounded.points[axis] = domain.uses(axis) ? std::max(1, multiples) * multiple + 1 : 1;
    }
    if (coarsens_well(rounded, anisotropic)) {
      return shape_text(rounded);
    }
  }
  return "2^n + 1 points a side, with like spacings";
}

void validate_box(const Problem& problem) {
  const Settings& settings = problem.settings;
  const std::vector<std::string>& names = problem.model.description.coordinates;
  const int fewest = 2 * problem.all_ghosts().shared + 1;
  for (std::size_t axis = 0; axis < names.size(); ++axis) {
    if (settings.shape[axis] < fewest) {
      throw InputError(
          fmt::format("grid.shape: {} points along {} are too few for the stencils; use at least {}",
                      settings.shape[axis], names[axis], fewest));
    }
    if (!(settings.lower[axis] < settings.upper[axis])) {
      throw InputError(
          fmt::format("grid.bbox: the lower end of {} must lie below its upper end", names[axis]));
    }
  }
}

void validate_symmetries(const Problem& problem) {
  const Model& model = problem.model;
  const Domain domain = problem.domain();
  const auto refuse = [](const std::string& why) { throw InputError("grid.symmetry: " + why); };
  if (problem.settings.half_turn && domain.dimension != 3) {
    refuse("a half turn needs three coordinates; remove it");
  }
  for (int operation = 0; operation < 4; ++operation) {
    const bool used = operation == kHalfTurn ? domain.half_turn : domain.mirror[operation];
    if (used && !model.asymmetry[operation].empty()) {
      refuse(model.asymmetry[operation] + "; remove the symmetry, or mend the model");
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

}  // namespace

void Simulation::validate(const Model& model, const Settings& settings, int ranks) {
  const Problem problem{model, settings};
  validate_box(problem);
  validate_symmetries(problem);
  const Domain domain = problem.domain();
  if (!model.of_kind(Kind::elliptic).empty() && !coarsens_well(domain, model.anisotropic)) {
    throw InputError(
        fmt::format("grid.shape: {} coarsens badly, only to {}, which is too large for multigrid to solve. "
                    "The points less one must halve several times along each axis, the most finely spaced "
                    "above all. The nearest good shapes are {} and {}",
                    shape_text(domain), shape_text(coarsest_domain(domain, model.anisotropic)),
                    nearest_good_shape(domain, model.anisotropic, false),
                    nearest_good_shape(domain, model.anisotropic, true)));
  }
  if (domain.dimension == 1 && ranks > 1) {
    throw InputError("grid.shape: a grid of one dimension cannot be shared among ranks; use one rank");
  }
  if (!Partition::arrange(domain, ranks, problem.thinnest_share())) {
    throw InputError(
        fmt::format("grid.shape: {} cannot be shared among {} ranks. The first axis is never split, and each "
                    "rank needs {} points along any other that is; use fewer ranks or a larger grid",
                    shape_text(domain), ranks, problem.thinnest_share()));
  }
}

double Simulation::memory_needed(const Model& model, const Settings& settings) {
  const Problem problem{model, settings};
  const Domain domain = problem.domain();
  const GhostWidths ghosts = problem.all_ghosts();
  const Box box = domain.computed();
  double points = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const int ends = domain.periodic[axis]
                         ? 2 * ghosts.shared
                         : ghosts.physical + (domain.halved(axis) ? ghosts.shared : ghosts.physical);
    points *= domain.uses(axis) ? box.extent(axis) + ends + (axis == 0 ? 4.0 : 0.0) : 1;
  }
  const Kernels& kernels = model.at_order(settings.order);
  const auto count = [](const auto& list) { return static_cast<double>(list.size()); };
  const double fields = count(model.fields);
  const double evolved = count(model.of_kind(Kind::evolved));
  const double spares =
      std::max(count(kernels.relax_elliptic.same_colour), count(kernels.relax_evolved.same_colour)) / 2;
  const double accelerated =
      model.anisotropic ? Acceleration::kArrays * count(model.of_kind(Kind::elliptic)) : 0;
  const double narrow = evolved > 0 ? fields + count(model.of_kind(Kind::elliptic)) : 0;
  const double finest = accelerated + 2 * fields + narrow / 2 + evolved + count(model.sources) + spares;
  const double each_coarse = 3 * count(model.of_kind(Kind::elliptic)) + count(model.sources);
  const double combinations = std::pow(2, domain.dimension) - 1;
  return sizeof(double) * points *
         (finest + each_coarse * (model.anisotropic ? combinations : 1 / combinations));
}

}  // namespace kaup
