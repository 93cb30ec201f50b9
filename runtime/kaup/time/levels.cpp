#include "kaup/time/levels.hpp"

#include "kaup/time/methods.hpp"

namespace kaup {

bool TimeLevels::is_small(const Problem& problem, double points) {
  constexpr double kFewValues = 4e6;
  return points * static_cast<double>(problem.model.fields.size()) < kFewValues;
}

bool TimeLevels::is_lean(const Problem& problem, double points) {
  return problem.steps_directly() && method_of(problem.settings).has_stable_limit() &&
         !problem.settings.subcycles() && !is_small(problem, points);
}

bool TimeLevels::has_spare(const Problem& problem, double points) {
  return problem.model.description.evolves && !is_lean(problem, points) &&
         (problem.settings.controls_steps || problem.settings.subcycles() ||
          problem.model.switches.count > 0 || is_small(problem, points));
}

TimeLevels::TimeLevels(Solution& solution)
    : lean(is_lean(solution.problem, solution.mesh.size())),
      previous(solution.allocate_state()),
      solution_(solution) {
  provide_older();
  if (has_spare(solution.problem, solution.mesh.size())) {
    spare_ = solution.allocate_state();
  }
}

void TimeLevels::provide_older() {
  if (older.empty() && solution_.problem.model.description.evolves && !lean) {
    older = solution_.allocate_state();
  }
}

void TimeLevels::hold_guess() {
  older.clear();
  known = smooth = 0;
  gaps.fill(solution_.clock().dt);
  solution_.copy(solution_.fields, previous, solution_.problem.all_fields());
}

void TimeLevels::reset() {
  hold_guess();
  provide_older();
  if (!older.empty()) {
    solution_.copy(solution_.fields, older, solution_.problem.all_fields());
  }
}

void TimeLevels::make_room() {
  if (aside().empty()) {
    older = solution_.allocate_state();
  }
  known = spare_.empty() ? std::min(known, 1) : known;
}

void TimeLevels::give_up(bool is_measured, std::vector<MeshArrays>& unused) {
  if (!older.empty()) {
    unused.push_back(std::exchange(older, {}));
  }
  if (!is_measured) {
    unused.push_back(std::exchange(previous, {}));
  }
  known = std::min(known, is_measured ? 1 : 0);
}

void TimeLevels::release() {
  previous.clear();
  older.clear();
  release_idle_buffers();
  known = smooth = 0;
}

void TimeLevels::begin() { solution_.swap_fields(spare_.empty() ? older : spare_); }

void TimeLevels::begin_substep(int level) {
  std::swap(older[level], previous[level]);
  std::swap(previous[level], solution_.fields[level]);
}

std::optional<std::array<double, 2>> TimeLevels::gaps_on(int level) const {
  if (level > intact_ || (level > shared[1] && level <= shared[0])) {
    return std::nullopt;
  }
  const double own = gaps[0] / substeps_of(level, shared[0]);
  return level > shared[0] ? std::array{own, own} : gaps;
}

void TimeLevels::accept(double dt, int shared_level) {
  if (!spare_.empty()) {
    std::swap(older, spare_);
  }
  std::swap(previous, older);
  for (int level = shared_level + 1; level < solution_.mesh.depth(); ++level) {
    std::swap(previous[level], older[level]);
    std::swap(older[level], spare_[level]);
  }
  shared = {shared_level, shared[0]};
  intact_ = kAllLevels;
  known = std::min(known + 1, 2);
  smooth = std::min(smooth + 1, 2);
  gaps = {dt, gaps[0]};
}

void TimeLevels::retreat(int shared_level) {
  intact_ = std::min(intact_, shared_level);
  begin();
  if (previous.empty()) {
    std::swap(previous, older);
    solution_.copy(solution_.fields, previous, solution_.problem.all_fields());
  } else if (spare_.empty() && !lean) {
    solution_.copy(previous, older, solution_.problem.all_fields());
    known = std::min(known, 1);
    smooth = std::min(smooth, 1);
  }
}

void TimeLevels::adopt(TimeLevels& other) {
  known = other.known;
  smooth = other.smooth;
  gaps = other.gaps;
  shared = other.shared;
  intact_ = shared[0];
  if (other.previous.empty()) {
    return;
  }
  const Slots slots = solution_.problem.slots(solution_.problem.all_fields());
  solution_.mesh.adopt(other.solution_.mesh, std::exchange(other.previous, {}), previous, slots);
  if (!older.empty() && !other.older.empty()) {
    solution_.mesh.adopt(other.solution_.mesh, std::exchange(other.older, {}), older, slots);
  } else {
    known = std::min(known, 1);
  }
}

void TimeLevels::transfer(Archive& archive) {
  const Problem& problem = solution_.problem;
  archive.scalars("levels", known, gaps[0], gaps[1]);
  if (!archive.scalars("smooth_levels", smooth)) {
    smooth = known;
  }
  if (problem.settings.may_subcycle) {
    archive.scalars("subcycled_past", shared, intact_);
  }
  if (!problem.model.description.evolves || known == 0) {
    return;
  }
  const bool has_older = known == 2;
  if (has_older && older.empty()) {
    older = solution_.allocate_state();
  }
  for (const int field :
       problem.model.of_kind({Kind::evolved, Kind::algebraic, Kind::elliptic, Kind::radial})) {
    const Parity& parity = problem.model.fields[field].parity;
    require_array(archive, problem.name_of(field) + ".previous", solution_.mesh, previous, field, parity);
    if (has_older) {
      require_array(archive, problem.name_of(field) + ".oldest", solution_.mesh, older, field, parity);
    }
  }
}

}  // namespace kaup
