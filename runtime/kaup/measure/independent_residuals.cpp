#include "kaup/measure/independent_residuals.hpp"

#include <cmath>

namespace kaup {
namespace {

std::vector<double> run_in_all_directions(const LevelData& data, const Kernel& kernel, const Parts& parts,
                                          std::vector<Call> calls) {
  const Domain& domain = data.level.domain;
  std::vector<double> sums(kernel.sums);
  Box corners;
  for (int axis = 0; axis < 3; ++axis) {
    corners.hi[axis] = domain.uses(axis) && !domain.periodic[axis] ? 2 : 1;
  }
  for_each_point(corners, [&](const Index& turned) {
    Box region{{}, domain.points};
    Index direction{};
    for (int axis = 0; axis < 3; ++axis) {
      const int turn = domain.points[axis] - (corners.hi[axis] == 2 ? kernel.reach : 0);
      (turned[axis] == 0 ? region.hi : region.lo)[axis] = turn;
      direction[axis] = turned[axis] == 0 ? 1 : -1;
    }
    Parts inside = data.level.inside(parts);
    std::ranges::for_each(inside, [&](Part& part) { part.box = intersection(part.box, region); });
    std::ranges::for_each(calls, [&](Call& call) { call.direction = direction; });
    std::ranges::transform(sums, data.run(kernel, inside, calls), sums.begin(), std::plus{});
  });
  return sums;
}

}  // namespace

std::vector<double> independent_residuals(const Solution& solution, const TimeLevels& levels,
                                          const Kernel& kernel, const MeshArrays* out) {
  if (kernel.run == nullptr) {
    return {};
  }
  const bool spans_time = &kernel != &solution.levels[0].kernels.state_residuals;
  const Slots slots = solution.problem.slots(kernel.differenced);
  std::vector<double> sums(kernel.sums);
  for (int level = 0; level < solution.mesh.depth(); ++level) {
    const LevelData& data = solution.levels[level];
    for (const MeshArrays* arrays : spans_time
                                        ? std::vector{&solution.fields, &levels.previous, &levels.older}
                                        : std::vector{&solution.fields}) {
      solution.mesh.fill_ghosts(level, *arrays, slots, {.shared = kernel.reach});
    }
    std::vector<Call> calls = out != nullptr ? data.calls((*out)[level]) : data.calls();
    for (std::size_t grid = 0; spans_time && grid < calls.size(); ++grid) {
      calls[grid].previous = levels.previous[level][grid].data();
      calls[grid].older = levels.older[level][grid].data();
      calls[grid].dt = levels.gaps[0];
      calls[grid].previous_dt = levels.gaps[1];
    }
    std::ranges::transform(sums, run_in_all_directions(data, kernel, data.level.bare, calls), sums.begin(),
                           std::plus{});
  }
  if (out != nullptr) {
    Slots outputs(kernel.outputs);
    std::ranges::transform(first_numbers(outputs.size()), outputs.begin(), [](int number) {
      return Slot{number, {}};
    });
    solution.mesh.synchronise(*out, outputs, {});
  }
  sums.resize(kernel.outputs);
  std::ranges::for_each(sums, [&](double& sum) { sum = std::sqrt(sum / solution.count); });
  return sums;
}

}  // namespace kaup
