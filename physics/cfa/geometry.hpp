#pragma once

#include <algorithm>
#include <cmath>

#include "kaup/core/settings.hpp"

namespace kaup::cfa {

inline Point operator+(const Point& a, const Point& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator-(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Point operator*(double k, const Point& a) { return {k * a[0], k * a[1], k * a[2]}; }
inline double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double length(const Point& a) { return std::sqrt(dot(a, a)); }
inline Point unit(const Point& a) { return 1 / length(a) * a; }
inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
/// `a`, shortened to the length `most` if it is longer.
inline Point capped(const Point& a, double most) { return length(a) > most ? most * unit(a) : a; }

/// The whole grid's points.
struct Box {
  Index shape{};
  Point lower{};
  Point upper{};
  Point spacing{};

  Box() = default;
  explicit Box(const Settings& settings)
      : shape(settings.shape), lower(settings.lower), upper(settings.upper) {
    for (int axis = 0; axis < 3; ++axis) spacing[axis] = (upper[axis] - lower[axis]) / (shape[axis] - 1);
  }

  /// The points of a refined level.
  [[nodiscard]] Box refined(int levels) const {
    Box fine = *this;
    for (int axis = 0; axis < 3; ++axis) {
      fine.shape[axis] = ((shape[axis] - 1) << levels) + 1;
      fine.spacing[axis] = std::ldexp(spacing[axis], -levels);
    }
    return fine;
  }
  [[nodiscard]] double coarsest() const { return std::ranges::max(spacing); }
  [[nodiscard]] double coordinate(int axis, int index) const { return lower[axis] + index * spacing[axis]; }
  [[nodiscard]] int nearest(int axis, double x) const {
    return static_cast<int>(
        std::clamp(std::round((x - lower[axis]) / spacing[axis]), 0.0, shape[axis] - 1.0));
  }
  /// How far `x` is inside the box, once `trim` of the way from the centre to each face is taken off.
  [[nodiscard]] double clearance(int axis, double x, double trim = 0) const {
    return (1 - trim) * (upper[axis] - lower[axis]) / 2 - std::abs(x - (lower[axis] + upper[axis]) / 2);
  }
};

}  // namespace kaup::cfa
