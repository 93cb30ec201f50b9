#include "kaup/time/level_steps.hpp"

#include "kaup/time/events.hpp"

namespace kaup {

// A dispersive wave grows at the edge of a box that subcycles, and its finest level sets the step in any
// case.
int LevelSteps::least_for(const Mesh& mesh) const {
  const auto disperses = [](const FieldModel& field) {
    return field.disperses || (!field.diffuses && std::min(field.derivatives, field.derivatives_taken) >= 2);
  };
  if (std::ranges::any_of(problem_.model.fields, disperses)) {
    return mesh.depth() - 1;
  }
  const Refinement& refinement = problem_.settings.refinement;
  const bool moves = refinement.adapts() || (!refinement.record.empty() &&
                                             refinement.record.back().time > refinement.record[0].time);
  return moves ? std::max(0, mesh.depth() - 1 - kSubcycledMovingLevels) : 0;
}

void LevelSteps::follow(const Solution& solution) {
  const Settings& settings = problem_.settings;
  const int least = least_for(solution.mesh), finest = solution.mesh.depth() - 1;
  if (settings.controls_steps) {
    shared = next_ = std::clamp(next_, least, finest);
  } else if (settings.replay.empty()) {
    shared = std::max({least, settings.halvings, std::min(bearable_, finest)});
  } else {
    const double time = solution.clock().time + clearance_at(problem_, solution.clock().time);
    const auto interval = std::ranges::upper_bound(settings.replay, time, {}, &ReplayInterval::end);
    shared = (interval == settings.replay.end() ? settings.replay.back() : *interval).shared_level;
  }
}

double LevelSteps::fixed_step() const {
  const Settings& settings = problem_.settings;
  return shared == kAllLevels ? settings.dt : std::ldexp(settings.dt, settings.halvings - shared);
}

std::vector<double> LevelSteps::radii() const {
  std::vector<double> radii;
  std::ranges::transform(by_level_, std::back_inserter(radii), &Stiffness::radius);
  return radii;
}

Stiffness LevelSteps::stiffness_with(int shared_level) const {
  Stiffness most;
  for (int level = 0; level < std::ssize(by_level_); ++level) {
    if (const double radius = by_level_[level].radius / substeps_of(level, shared_level);
        radius > most.radius) {
      most = {radius, by_level_[level].field};
    }
  }
  return most;
}

void LevelSteps::note(std::vector<Stiffness> by_level) {
  for (std::size_t level = 0; level < std::min(by_level.size(), by_level_.size()); ++level) {
    by_level[level] = by_level[level].radius > 0 ? by_level[level] : by_level_[level];
  }
  by_level_ = std::move(by_level);
}

// The file's step stands while it is stable. If not, the choice is Kaup's, and so it resolves what was too
// fast.
void LevelSteps::review(const Solution& solution, std::vector<Stiffness> by_level) {
  constexpr double kSurelyStable = 2.5, kResolved = 0.3, kScatter = 1.1;
  note(std::move(by_level));
  const int finest = solution.mesh.depth() - 1;
  const auto turn = [&] { return stiffness().radius * fixed_step(); };
  const double of_finest = kScatter * by_level_.back().radius * fixed_step() / substeps_of(finest, shared);
  if (problem_.settings.has_fixed_steps() && turn() > std::max(kSurelyStable, of_finest)) {
    // The part of the frequency that does not come from the spacing
    const double own = std::sqrt(turn() * turn() - std::pow(of_finest / kScatter, 2));
    const int halvings = static_cast<int>(std::ceil(std::log2(std::min(own, 1e9) / kResolved)));
    shared = bearable_ = std::max(shared, std::min(shared + halvings, finest));
  }
}

void LevelSteps::economise(const Integrator& integrator, const Appraisal& appraisal, double reach,
                           double interval, double& wanted) {
  constexpr double kWorthAChange = 0.95, kMostGrowth = 3;
  const Mesh& mesh = integrator.solution.mesh;
  const Estimate estimate = integrator.error_estimate();
  const auto step_with = [&](int shared_level) {
    double before = 0, after = 0;
    for (int level = 0; level < mesh.depth(); ++level) {
      const double square = estimate.by_level[level][appraisal.field];
      before += square;
      after += square *
               std::pow(substeps_of(level, shared) / substeps_of(level, shared_level), 2 * estimate.power);
    }
    const double gain = after > 0 ? std::pow(before / after, 0.5 / estimate.power) : 1;
    return std::min({gain * appraisal.longest, reach / stiffness_with(shared_level).radius,
                     problem_.settings.max_step, kMostGrowth * wanted});
  };
  const auto work_with = [&](int shared_level) {
    double points = 0;
    for (int level = 0; level < mesh.depth(); ++level) {
      points += static_cast<double>(mesh[level].size()) * substeps_of(level, shared_level);
    }
    const double step = step_with(shared_level);
    return points * (std::isfinite(interval) ? std::ceil(interval / step * (1 - 1e-9)) / interval : 1 / step);
  };
  for (const int other : {shared - 1, shared + 1}) {
    if (other >= least_for(mesh) && other < mesh.depth() &&
        work_with(other) < kWorthAChange * work_with(shared)) {
      wanted = step_with(other);
      next_ = other;
      return;
    }
  }
}

void LevelSteps::transfer(Archive& archive) {
  if (problem_.settings.subcycles()) {
    archive.scalars("shared_level", shared, next_, bearable_);
  }
  archive.column("level_radii", by_level_, &Stiffness::radius);
  archive.column("level_stiffest_fields", by_level_, &Stiffness::field);
}

}  // namespace kaup
