#include "kaup/grid/domain.hpp"

#include <limits>

namespace kaup {
namespace {

constexpr int kFewestIntervals = 4;  // room for one-sided boundary stencils and two mirrored ghosts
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

double Domain::interior_count() const {
  double count = 1;
  for (int axis = 0; axis < 3; ++axis) {
    if (uses(axis)) {
      count *= (periodic[axis] ? intervals(axis) : intervals(axis) - 1) * (halved(axis) ? 0.5 : 1.0);
    }
  }
  return count;
}

bool Domain::can_coarsen(int axis) const {
  return intervals(axis) >= 2 * kFewestIntervals && intervals(axis) % (halved(axis) ? 4 : 2) == 0;
}

Axes Domain::axes_to_coarsen() const {
  double finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis) {
    finest = uses(axis) ? std::min(finest, spacing(axis)) : finest;
  }
  // A point smoother leaves the error rough along every axis but the finest, so those must all coarsen.
  Axes axes{};
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis] = uses(axis) && spacing(axis) < kAlikeSpacings * finest;
    if (axes[axis] && !can_coarsen(axis)) {
      return {};
    }
  }
  return axes;
}

Domain Domain::coarsened(const Axes& axes) const {
  Domain coarse = *this;
  for (int axis = 0; axis < 3; ++axis) {
    coarse.points[axis] = axes[axis] ? intervals(axis) / 2 + 1 : points[axis];
  }
  return coarse;
}

}  // namespace kaup
