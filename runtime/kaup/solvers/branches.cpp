// How a CoupledSolver picks, of several solutions, the one near the first guess.

#include <cmath>
#include <tuple>

#include "kaup/solvers/coupled.hpp"
#include "kaup/solvers/scrutiny.hpp"

namespace kaup {
namespace {

// Newton's method is thrown far off where its matrix is nearly singular. A guess of the same shape and
// another height has another matrix.
constexpr std::array kOtherHeights{0.7, 1.4, 0.5, 2.0, 0.3};
constexpr double kMostPointsForOtherHeights = 3e5;
// Where a solve is this cheap, the gaps between those are tried too.
constexpr std::array kFurtherHeights{0.85, 1.2, 0.6, 1.7, 0.92, 1.1, 0.78, 1.3, 0.4, 2.5, 3.2, 4.0};
constexpr double kMostPointsForFurtherHeights = 5e3;

// Scales these fields about their values in the last corner, which stand for a background.
void scale_heights(const Solution& solution, const MeshArrays& arrays, std::span<const int> fields,
                   double factor) {
  const Level& base = solution.mesh[0];
  Index corner = base.domain.computed().hi;
  std::ranges::for_each(corner, [](int& index) { --index; });
  for (const int field : fields) {
    double background = 0;
    for (const Part& part : base.owned) {
      background += part.box.contains(corner)
                        ? base.grids[part.grid].layout.at(arrays[0][part.grid][field], corner)
                        : 0;
    }
    world::sum({&background, 1});
    for (int level = 0; level < solution.mesh.depth(); ++level) {
      const LevelData& data = solution.levels[level];
      for (const Part& part : data.level.inside(data.level.owned)) {
        for_each_point(part.box, [&](const Index& at) {
          double& value = data.level.grids[part.grid].layout.at(arrays[level][part.grid][field], at);
          value = background + factor * (value - background);
        });
      }
    }
  }
}

}  // namespace

// The guess's own height if Newton's method has not yet started from it, and others if the guess has a shape.
std::vector<double> CoupledSolver::heights_to_try(Part part, const MeshArrays& guess) const {
  const bool was_relaxed =
      !strategy_.together && (part == kStage ? strategy_.stage : strategy_.constraints) != Means::newton;
  std::vector<double> heights(was_relaxed ? 1 : 0, 1.0);
  if (part == kConstraints && solution_.count < kMostPointsForOtherHeights) {
    const std::vector<Sizes> sizes = estimate_sizes(solution_.mesh, guess, guess, constraints().unknowns);
    if (std::ranges::any_of(sizes,
                            [](const Sizes& size) { return size.variation > 1e-9 * size.magnitude(); })) {
      heights.insert(heights.end(), kOtherHeights.begin(), kOtherHeights.end());
      if (solution_.count < kMostPointsForFurtherHeights) {
        heights.insert(heights.end(), kFurtherHeights.begin(), kFurtherHeights.end());
      }
    }
  }
  return heights;
}

bool CoupledSolver::solves_from(const MeshArrays& guess, double height) {
  const std::vector<int>& all = solution_.problem.all_fields();
  const MeshArrays start = solution_.allocate(all);
  solution_.copy(guess, start, all);
  if (height != 1) {
    scale_heights(solution_, start, constraints().unknowns, height);
  }
  start_again(start);
  strategy_.linearisations = {};
  try {
    persist(start, 0);
  } catch (const Unsolved&) {
    return false;
  }
  keep_means(guess);
  return true;
}

// Newton's method finds unstable solutions too, but costs more. So it is asked only where there is a doubt.
bool CoupledSolver::seek_nearer_solution(Part part, const MeshArrays& guess, bool is_solved) {
  Problem& problem = solution_.problem;
  const EquationSet& set = sets_[part];
  if (set.empty() || set.is_linear() || (part == kStage && !has_algebraic_)) {
    return is_solved;
  }
  const std::vector<double> heights = heights_to_try(part, guess);
  const auto is_in_doubt = [&] { return !is_solved || may_have_passed_a_solution(solution_, set, guess); };
  if (heights.empty() || !affords_matrix(part) || !is_in_doubt()) {
    return is_solved;
  }
  const MeshArrays nearest = solution_.allocate(problem.all_fields());
  for (const double height : heights) {
    const std::tuple kept{strategy_, problem.defects, residuals_, cycles_};
    solution_.copy(solution_.fields, nearest, problem.all_fields());
    (part == kStage ? strategy_.stage : strategy_.constraints) = Means::newton;
    if (part == kStage) {
      strategy_.stage_gamma_dt = INFINITY;  // so that the first step may go back to sweeps
    }
    residuals_.clear();
    cycles_ = 0;
    if (solves_from(guess, height) && (!is_solved || is_nearer(solution_, nearest, guess))) {
      is_solved = true;
      if (!is_in_doubt()) {
        break;
      }
    } else {
      std::tie(strategy_, problem.defects, residuals_, cycles_) = kept;
      solution_.copy(nearest, solution_.fields, problem.all_fields());
      update_sources();
    }
  }
  return is_solved;
}

void CoupledSolver::solve_near(const MeshArrays& guess) {
  try {
    persist(guess, 0);
  } catch (const Unsolved& failure) {
    using Cause = Unsolved::Cause;
    const bool may_be_the_guess = failure.cause == Cause::diverged || failure.cause == Cause::stalled ||
                                  (failure.cause == Cause::ran_out && !wants_few_iterations());
    if (!may_be_the_guess || !seek_nearer_solution(kConstraints, guess, false)) {
      throw;
    }
    return;
  }
  keep_means(guess);
  seek_nearer_solution(kConstraints, guess, true);
  seek_nearer_solution(kStage, guess, true);
}

}  // namespace kaup
