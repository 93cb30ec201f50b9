#include "kaup/time/roughness.hpp"

namespace kaup {
namespace {

// The squares of: the change in the step, its distance from Euler's method, and the differences of that along
// the axes
enum Square { kMotion, kDistance, kSlope, kSquares };

bool is_rough(const Stepper& stepper, int field) {
  const Solution& solution = stepper.solution;
  std::array<double, kSquares> total{};
  for (int depth = 0; depth < solution.mesh.depth(); ++depth) {
    const Level& level = solution.mesh[depth];
    for (const Part& part : level.inside(level.bare)) {
      const auto value = [&](const MeshArrays& arrays, const Index& at) {
        return level.grids[part.grid].layout.at(arrays[depth][part.grid][field], at);
      };
      const auto distance = [&](const Index& at) {
        return value(solution.fields, at) - 2 * value(solution.rhs, at) + value(stepper.levels.aside(), at);
      };
      Box box = part.box;
      for (const Wall& wall : solution.levels[depth].walls) {
        box = wall.depth > 0 && wall.field == field ? level.domain.within_walls(box, -1 - wall.depth) : box;
      }
      for_each_point(box, [&](const Index& at) {
        const double change = value(solution.fields, at) - value(stepper.levels.aside(), at);
        const double here = distance(at);
        total[kMotion] += change * change;
        total[kDistance] += here * here;
        for (int axis = 0; axis < 3; ++axis) {
          Index next = at;
          const double slope = box.contains(axis, ++next[axis]) ? distance(next) - here : 0;
          total[kSlope] += slope * slope;
        }
      });
    }
  }
  world::sum(total);
  return total[kDistance] > 0.25 * total[kMotion] && total[kSlope] > 0.3 * total[kDistance];
}

}  // namespace

bool would_ring(const Stepper& stepper) {
  const Problem& problem = stepper.solution.problem;
  const std::vector<int> evolved = problem.model.of_kind({Kind::evolved});
  if (stepper.method.stages() != 2 ||
      std::ranges::any_of(problem.phase_frames, [](double each) { return each != 0; })) {
    return false;
  }
  // The wall values of a borrowed rule have no say in the first state, so they start with a jump in time.
  return problem.any_rule(evolved, [](const Rule& rule) { return rule.borrowed; }) ||
         std::ranges::any_of(evolved, [&](int field) {
           return problem.model.fields[field].diffuses && is_rough(stepper, field);
         });
}

}  // namespace kaup
