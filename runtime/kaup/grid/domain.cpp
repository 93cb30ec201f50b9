#include "kaup/grid/domain.hpp"

#include <limits>

namespace kaup {
namespace {

constexpr int kFewestIntervals = 4;  // room for one-sided boundary stencils and two mirrored ghosts
constexpr int kLongAxis = 17;
constexpr double kAlikeSpacings = 1.42;

}  // namespace

Domain Domain::from(const Settings& settings, int dimension, const Axes& periodic) {
  Domain domain{.dimension = dimension, .periodic = periodic};
  domain.points = domain.from_model(settings.shape);
  domain.lower = domain.from_model(settings.lower);
  domain.upper = domain.from_model(settings.upper);
  domain.mirror = domain.from_model(settings.mirror);
  if (settings.half_turn && (domain.mirror[0] || domain.mirror[1])) {
    domain.mirror[0] = domain.mirror[1] = true;  // a half turn and one upright mirror make the other
  } else {
    domain.half_turn = settings.half_turn;
  }
  return domain;
}

Box Domain::computed() const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box = box.with(axis, halved(axis) ? intervals(axis) / 2 : 0,
                   periodic[axis] ? intervals(axis) : points[axis]);
  }
  return box;
}

Box Domain::within_walls(Box box, int margin) const {
  for (int axis = 0; axis < 3; ++axis) {
    box.lo[axis] = is_wall(2 * axis) ? std::max(box.lo[axis], -margin) : box.lo[axis];
    box.hi[axis] = is_wall(2 * axis + 1) ? std::min(box.hi[axis], points[axis] + margin) : box.hi[axis];
  }
  return box;
}

Box Domain::grown(Box box, int width) const {
  for (int axis = 0; axis < 3; ++axis) {
    box = uses(axis) ? box.with(axis, box.lo[axis] - width, box.hi[axis] + width) : box;
  }
  return box;
}

bool Domain::can_coarsen(int axis) const { return intervals(axis) >= 2 * kFewestIntervals; }

Axes Domain::axes_to_coarsen() const {
  // A point smoother leaves the error rough along every axis but the finest, so the finest go first. Where
  // those can go no further, a grid that is still long goes on with the others.
  const bool is_long = std::ranges::max(points) > kLongAxis;
  double finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis) {
    finest = uses(axis) && (can_coarsen(axis) || !is_long) ? std::min(finest, spacing(axis)) : finest;
  }
  Axes axes{};
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis] = can_coarsen(axis) && spacing(axis) < kAlikeSpacings * finest;
  }
  return axes;
}

Domain Domain::coarsened(const Axes& axes) const {
  Domain coarse = *this;
  for (int axis = 0; axis < 3; ++axis) {
    if (!axes[axis]) {
      continue;
    }
    // Nested grids are the cheapest to pass between, so an odd count gives way to one that halves again.
    const int count = intervals(axis);
    const int multiple = count % (halved(axis) ? 4 : 2) == 0 ? 1 : count > 40 ? 4 : 2;
    coarse.points[axis] = (count + multiple) / (2 * multiple) * multiple + 1;
  }
  return coarse;
}

Domain Domain::refined() const {
  Domain fine = *this;
  for (int axis = 0; axis < 3; ++axis) {
    fine.points[axis] = 2 * intervals(axis) + 1;
  }
  return fine;
}

Block Domain::to_block(const Box& box) const {
  return {to_model(box.lo), to_model(Index{box.extent(0), box.extent(1), box.extent(2)})};
}

Box Domain::to_box(const Block& block) const {
  const Index first = from_model(block.first);
  const Index count = from_model(block.count);
  return {first, {first[0] + count[0], first[1] + count[1], first[2] + count[2]}};
}

}  // namespace kaup
