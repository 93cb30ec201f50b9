#include "kaup/solve/independent_residuals.hpp"

#include <algorithm>

namespace kaup {

std::vector<double> independent_residuals(const Level& level, const History& history, const Kernel& kernel,
                                          const View* out) {
  const Domain& domain = level.grid.domain;
  std::vector<double> sums(kernel.sums);
  Box corners;
  for (int axis = 0; axis < 3 && kernel.run != nullptr; ++axis) {
    corners.hi[axis] = domain.uses(axis) && !domain.periodic[axis] ? 2 : 1;
  }
  for_each_point(corners, [&](const Index& turned) {
    Call call = level.call();
    call.previous = history.previous.data();
    call.older = history.older.data();
    call.out = out;
    for (int axis = 0; axis < 3; ++axis) {
      const int turn = corners.hi[axis] == 2 ? domain.points[axis] - kernel.reach : domain.points[axis];
      if (turned[axis] == 0) {
        call.box.hi[axis] = std::min(call.box.hi[axis], turn);
      } else {
        call.box.lo[axis] = std::max(call.box.lo[axis], turn);
        call.direction[axis] = -1;
      }
    }
    std::ranges::transform(sums, level.run(kernel, call), sums.begin(), std::plus{});
  });
  return level.rms(sums);
}

}  // namespace kaup
