#include "kaup/solve/stepper.hpp"

#include <cmath>

#include "kaup/core/errors.hpp"
#include "kaup/multigrid/acceleration.hpp"
#include "kaup/solve/boundary.hpp"
#include "kaup/solve/failure.hpp"
#include "kaup/solve/radial.hpp"
#include "kaup/solve/relaxation.hpp"

namespace kaup {
namespace {

// The error left in the evolved fields adds up from step to step, in conserved quantities above all, and
// sweeps are cheap. So they go on until the residual is this far below the tolerance.
constexpr double kSweepGoal = 0.02;
// Before the constraints have been solved at the new time, more accuracy than this would be wasted.
constexpr double kFirstSweepGoal = 3;
constexpr int kMostSweeps = 40;

bool uses_far_fields(const Problem& problem) {
  for (int field = 0; field < std::ssize(problem.model.fields); ++field) {
    for (int face = 0; face < 6; ++face) {
      if (problem.rule(field, face).uses_far_fields) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

Stepper::Stepper(Problem& problem, Level& level, History& history)
    : problem_(problem),
      level_(level),
      history_(history),
      all_(first_numbers(level.fields.size())),
      radial_(problem.model.of_kind(Kind::radial)) {
  if (!level.elliptic.empty()) {
    multigrid_.emplace(level);
  }
  if (uses_far_fields(problem)) {
    far_field_.emplace(level);
  }
}

std::vector<double> Stepper::solve_constraints(Effort& effort) {
  boundary::impose(level_, Rule::Type::fixed);
  boundary::impose(level_, Rule::Type::value);
  level_.refresh(all_);
  history_.reset(level_);
  std::vector<double> residuals;
  std::optional<Acceleration> acceleration;
  if (multigrid_ && problem_.model.anisotropic) {
    acceleration.emplace(level_);
  }
  for (int iteration = 0;; ++iteration) {
    const bool last = iteration == problem_.settings.max_iterations;
    solve_radial(level_);
    bool solved = accept(radial_, radial_norms(level_), last);
    if (multigrid_) {
      if (iteration == 0 || !radial_.empty()) {
        update_sources();
        multigrid_->restrict_sources();
      }
      update_far_field();
      const std::vector<double> norms = multigrid_->begin_cycle();
      residuals.push_back(largest(norms));
      solved = accept(level_.elliptic, norms, last) && solved;
    }
    if (solved) {
      break;
    }
    if (multigrid_) {
      multigrid_->finish_cycle();
      ++effort.initial_cycles;
    }
    if (acceleration) {
      acceleration->improve();
    }
  }
  share_ghosts(level_.fields);
  history_.reset(level_);
  return residuals;
}

void Stepper::step(long steps_taken, Effort& effort) {
  const double dt = problem_.settings.dt;
  explicit_half();
  history_.advance(level_, steps_taken);
  problem_.time = static_cast<double>(steps_taken + 1) * dt;
  try {
    iterate(effort);
  } catch (const SolveError&) {
    history_.retreat(level_);
    problem_.time = static_cast<double>(steps_taken) * dt;
    throw;
  }
  share_ghosts(level_.fields);
}

void Stepper::share_ghosts(const FieldSet& set) const {
  level_.refresh(set, all_, {.shared = level_.grid.ghosts.shared});
}

void Stepper::explicit_half() {
  const std::vector<View> out = level_.rhs.views(level_.evolved);
  Call call = level_.call();
  call.out = out.data();
  level_.run(level_.kernels.explicit_half, call);
  if (problem_.settings.dissipation > 0) {
    const Kernel& kernel = level_.kernels.dissipate;
    level_.refresh(level_.fields, level_.evolved, {.physical = kernel.reach - 1});
    call.factor = problem_.settings.dissipation;
    level_.run(kernel, call);
  }
  boundary::explicit_half(level_);
}

// The evolved fields are relaxed last. Otherwise they would feel the constrained fields' first guess.
void Stepper::iterate(Effort& effort) {
  boundary::impose(level_, Rule::Type::value);
  level_.refresh(all_);
  if (multigrid_ || !radial_.empty()) {
    relax_evolved(kFirstSweepGoal, effort);
  }
  if (multigrid_) {
    update_sources();
    multigrid_->restrict_sources();
  }
  for (int iteration = 1;; ++iteration) {
    solve_radial(level_);
    if (multigrid_) {
      // Always one cycle: a smooth error can be large while its residual is small.
      update_far_field();
      accept(level_.elliptic, multigrid_->begin_cycle(), false);
      multigrid_->finish_cycle();
      ++effort.cycles;
    }
    relax_evolved(kSweepGoal, effort);
    update_sources();
    const bool last = iteration >= problem_.settings.max_iterations;
    const auto holds = [&](const Kernel& residual, std::span<const int> fields) {
      return fields.empty() || accept(fields, residual_norms(level_, residual, fields), last);
    };
    if (holds(level_.kernels.elliptic_residual, level_.elliptic) &&
        accept(radial_, radial_norms(level_), last) &&
        holds(level_.kernels.evolved_residual, level_.evolved)) {
      return;
    }
  }
}

void Stepper::relax_evolved(double share_of_tolerance, Effort& effort) {
  double before = INFINITY;
  for (int n = 0; n < kMostSweeps; ++n) {
    const std::vector<double> norms = level_.rms(sweep(level_, level_.kernels.relax_evolved, level_.evolved));
    ++effort.sweeps;
    accept(level_.evolved, norms, false);
    const double now = largest(norms);
    if (now < share_of_tolerance * problem_.settings.tolerance || now >= before) {
      return;
    }
    before = now;
  }
}

void Stepper::update_sources() {
  if (level_.sources.size() == 0) {
    return;
  }
  Call call = level_.call();
  call.out = level_.sources.data();
  level_.run(level_.kernels.sources, call);
  level_.refresh_sources();
}

void Stepper::update_far_field() {
  if (far_field_) {
    far_field_->update();
    boundary::impose(level_, Rule::Type::value, &*far_field_);
    level_.refresh(level_.elliptic);
  }
}

bool Stepper::accept(std::span<const int> fields, std::span<const double> norms, bool last_chance) const {
  const double worst = largest(norms);
  const bool solved = worst < problem_.settings.tolerance;
  if (!std::isfinite(worst) || (last_chance && !solved)) {
    fail(level_, history_.previous, fields, norms);
  }
  return solved;
}

}  // namespace kaup
