#include "kaup/multigrid/multigrid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kaup/grid/scratch.hpp"
#include "kaup/multigrid/gather.hpp"
#include "kaup/multigrid/interpolate.hpp"
#include "kaup/multigrid/restrict.hpp"
#include "kaup/parallel/plane_sums.hpp"
#include "kaup/solve/boundary.hpp"
#include "kaup/solve/relaxation.hpp"

namespace kaup {
namespace {

constexpr int kSweepsBefore = 1;  // on coarse levels only
constexpr int kSweepsAfter = 2;
// At orders 2 and 4, by dimension
constexpr std::array kOverRelaxation{std::array{1.0, 1.05, 1.15}, std::array{1.0, 1.15, 1.25}};
constexpr double kCoarsestReduction = 0.01;
constexpr std::size_t kPointsWorthRanks = 5000;  // below this, messages cost more than the work

Axes next_axes(const Domain& domain, bool anisotropic) {
  return anisotropic ? Axes{domain.can_coarsen(0), domain.can_coarsen(1), domain.can_coarsen(2)}
                     : domain.axes_to_coarsen();
}

}  // namespace

struct Multigrid::Child {
  Child(const Level& fine, Grid grid, const Axes& axes, const Box& share, int last_axis)
      : level(fine.problem, std::move(grid), false),
        step{fine.grid, level.grid, axes, share},
        gathered(fine.grid.distributed() && !level.grid.distributed()),
        corrections(level.elliptic.size(), Correction(level.grid)),
        solver(level, last_axis) {}

  [[nodiscard]] bool is_solved_here() const { return !gathered || world::is_root(); }
  void gather(const FieldSet& set, std::span<const int> which) const {
    if (gathered) {
      gather_on_root(level.grid.layout, set.views(which), step.share);
    }
  }

  Level level;
  Coarsening step;
  bool gathered;
  std::vector<Correction> corrections;
  Multigrid solver;
};

Multigrid::Multigrid(Level& level) : Multigrid(level, 2) {}
Multigrid::~Multigrid() = default;

// Where the strong coupling changes direction from place to place, each rough error is smooth along some axes
// only. The children then form a tree that holds every combination of coarsenings once.
Multigrid::Multigrid(Level& level, int last_axis) : level_(level) {
  const bool anisotropic = level.problem.model.anisotropic;
  const Axes axes = next_axes(level.grid.domain, anisotropic);
  if (!anisotropic && any(axes)) {
    add_child(axes, last_axis);
  }
  for (int axis = last_axis; anisotropic && axis >= 0; --axis) {
    if (axes[axis]) {
      add_child({axis == 0, axis == 1, axis == 2}, axis);
    }
  }
}

void Multigrid::add_child(const Axes& axes, int last_axis) {
  const Problem& problem = level_.problem;
  const Domain domain = level_.grid.domain.coarsened(axes);
  const Partition shares = level_.grid.partition.coarsened(axes);
  const GhostWidths ghosts = problem.solver_ghosts(2);
  const bool stays_spread = shares.thinnest() >= ghosts.shared + 1 &&
                            domain.computed().size() > kPointsWorthRanks &&
                            any(next_axes(domain, problem.model.anisotropic));
  Grid grid(domain, stays_spread ? shares : Partition::whole(domain), ghosts, 2);
  children_.push_back(std::make_unique<Child>(level_, std::move(grid), axes, shares.owned(), last_axis));
}

void Multigrid::restrict_sources() {
  const std::vector<int> all = first_numbers(level_.sources.size());
  for (const auto& child : children_) {
    std::vector<RestrictionTarget> targets;
    targets.reserve(all.size());
    for (const int source : all) {
      targets.push_back({.view = child->level.sources[source]});
    }
    const auto stored = [&](const Box& /*strip*/, int /*repeated*/) { return level_.sources.data(); };
    restrict_strips(child->step, stored, level_.grid.owned.extent(1), targets, 1.0);
    child->gather(child->level.sources, all);
    if (child->is_solved_here()) {
      child->level.refresh_sources();
      child->solver.restrict_sources();
    }
  }
}

std::vector<double> Multigrid::begin_cycle() {
  if (children_.empty()) {
    return residual_norms(level_, level_.kernels.elliptic_residual, level_.elliptic);
  }
  std::vector<double> sums = descend(*children_.front());
  if (level_.grid.distributed()) {
    world::sum(sums);
  }
  boundary::add_residuals(level_, level_.elliptic, sums);
  return level_.rms(sums);
}

void Multigrid::finish_cycle() {
  if (children_.empty()) {
    solve_coarsest();
  }
  for (const auto& child : children_) {
    if (child != children_.front()) {
      descend(*child);
    }
    correct(*child);
    smooth(kSweepsAfter);
  }
}

void Multigrid::solve_as_coarse_level() {
  if (children_.empty() && any(next_axes(level_.grid.domain, level_.problem.model.anisotropic))) {
    smooth(kSweepsAfter);  // a leaf of the tree: another branch reaches the coarsest grid
    return;
  }
  if (!children_.empty()) {
    smooth(kSweepsBefore);
    descend(*children_.front());
  }
  finish_cycle();
}

// Gives the child the fields and minus the residual. Returns this rank's sums of the residual's squares.
std::vector<double> Multigrid::descend(Child& child) {
  const std::vector<int>& unknowns = level_.elliptic;
  const Kernel& kernel = level_.kernels.elliptic_residual;
  std::vector<RestrictionTarget> targets;
  for (const int field : unknowns) {
    targets.push_back({.view = child.level.rhs[field]});
    for (int face = 0; face < 6; ++face) {
      const Rule& rule = level_.problem.rule(field, face);
      targets.back().free_faces[face] =
          level_.grid.is_physical(face) && rule.type == Rule::Type::equation && !rule.regular;
    }
  }
  const Call call = level_.call();
  const Box reached = child.step.footprint(child.step.share);
  PlaneSums sums(reached.lo[2], reached.hi[2], kernel.sums);
  const auto residual_in = [&](const Box& strip, int repeated) {
    Call part = call;
    part.out = scratch_plane(level_.grid, strip.lo[2], unknowns.size());
    const auto run = [&](int first, int end, double* results) {
      part.box = strip.with(1, first, end);
      part.results = results;
      kernel.run(part);
    };
    if (repeated > 0) {
      run(strip.lo[1], strip.lo[1] + repeated, std::vector<double>(kernel.sums).data());
    }
    if (repeated < strip.extent(1)) {
      run(strip.lo[1] + repeated, strip.hi[1], sums.plane(strip.lo[2]));
    }
    return part.out;
  };
  restrict_strips(child.step, residual_in, level_.strip_rows(kernel), targets, -1.0);
  boundary::restrict_residuals(level_, child.level, child.step.axes);
  return sums.total(false);
}

void Multigrid::correct(Child& child) {
  Level& coarse = child.level;
  const std::vector<int>& unknowns = coarse.elliptic;
  for (const int field : unknowns) {
    inject(child.step, level_.fields[field], coarse.fields[field]);
  }
  child.gather(coarse.fields, unknowns);
  child.gather(coarse.rhs, unknowns);
  if (child.is_solved_here()) {
    coarse.refresh(unknowns);
    // rhs holds minus the restricted residual r, and becomes L(u) + r.
    const std::vector<View> rhs = coarse.rhs.views(unknowns);
    Call call = coarse.call();
    call.out = rhs.data();
    call.factor = -1;
    coarse.run(coarse.kernels.elliptic_residual, call);
    boundary::complete_rhs(coarse);
    coarse.refresh(coarse.rhs, unknowns, {.shared = 1});
    for (std::size_t n = 0; n < unknowns.size(); ++n) {
      child.corrections[n].remember(coarse.grid, coarse.fields[unknowns[n]]);
    }
    child.solver.solve_as_coarse_level();
    for (std::size_t n = 0; n < unknowns.size(); ++n) {
      child.corrections[n].measure(coarse.grid, coarse.fields[unknowns[n]]);
    }
  }
  for (std::size_t n = 0; n < unknowns.size(); ++n) {
    if (child.gathered) {
      world::broadcast(child.corrections[n].values());
    }
    child.corrections[n].add_to(child.step, level_.fields[unknowns[n]]);
  }
  level_.refresh(unknowns);
}

void Multigrid::smooth(int sweeps) {
  const int dimension = level_.grid.domain.dimension;
  // A neighbour's weight in the Laplacian; in one dimension half of it, which is safe if other terms
  // dominate.
  const double inner_share = 0.5 / std::max(2, dimension);
  const SweepStyle style{kOverRelaxation[level_.grid.order / 4][dimension - 1], inner_share, true};
  for (int n = 0; n < sweeps; ++n) {
    sweep(level_, level_.kernels.relax_elliptic, level_.elliptic, style);
  }
}

// Successive over-relaxation, which needs about as many sweeps as the grid is long.
void Multigrid::solve_coarsest() {
  constexpr int kMostRounds = 40;
  constexpr double kSafeOverRelaxation = 1.7;  // points of one colour do not see each other's updates
  const int length = std::ranges::max(level_.grid.domain.points) - 1;
  const double best = 2 / (1 + std::sin(std::numbers::pi / length));
  const auto residual = [&] {
    return largest(residual_norms(level_, level_.kernels.elliptic_residual, level_.elliptic));
  };
  const double goal = kCoarsestReduction * residual();
  for (int round = 0; round < kMostRounds; ++round) {
    for (int n = 0; n < length; ++n) {
      sweep(level_, level_.kernels.relax_elliptic, level_.elliptic, {std::min(best, kSafeOverRelaxation)});
    }
    if (!(residual() > goal)) {
      return;
    }
  }
}

Domain coarsest_domain(Domain domain, bool anisotropic) {
  for (Axes axes = next_axes(domain, anisotropic); any(axes); axes = next_axes(domain, anisotropic)) {
    domain = domain.coarsened(axes);
  }
  return domain;
}

}  // namespace kaup
