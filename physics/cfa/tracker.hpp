#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "kaup/app/simulation.hpp"
#include "physics/cfa/field_indices.hpp"

namespace kaup::cfa {

/// Hands over this rank's share of a region of a field, as Simulation::export_field does.
using FieldReader = std::function<void(int field, const LevelBlock& region, const BlockSink& sink)>;

/// Follows one star as a peak in position and wavevector: the place and speed at which a wave packet of
/// the star's size best overlaps the field. Unlike a maximum of |phi|, that ignores interference fringes
/// and keeps two stars apart while they pass through each other. After a merger, both follow the remnant.
class Tracker {
 public:
  /// `among_opposites`: stars of the other charge are about, and must be filtered out by frequency.
  Tracker(const PlacedStar& star, const Box& box, const FieldIndices& fields, bool among_opposites,
          int most_levels = 0);

  /// Finds the star in fields that are `dt` later than the last. Collective over ranks.
  void follow(const FieldReader& read, double dt, int level = 0);
  /// The level to follow it on: one that holds all of the window, and is no finer than that needs.
  [[nodiscard]] int level_for(const Simulation& simulation) const;

  [[nodiscard]] const Point& position() const { return peak_.position; }
  [[nodiscard]] bool has_merged_with(const Tracker& other) const;
  /// |phi| at that position, which unlike the greatest on the grid does not jitter. Collective over ranks.
  [[nodiscard]] double amplitude(const Simulation& simulation) const;
  /// Grid points across the star's half maximum, along its steepest axis. Collective over ranks.
  [[nodiscard]] double points_across(const Simulation& simulation) const;

  static void transfer(auto& self, auto& stream) { stream(self.peak_); }

 private:
  struct Peak {
    Point position{};
    Point wavevector{};
    Point velocity{};
    Point force{};  // the wavevector's rate of change
  };

  /// The window's extent along one axis.
  [[nodiscard]] std::pair<int, int> first_and_count(const Box& box, int axis) const;
  /// The gradient of the logarithm of the overlap, in units of the width: by position, and by wavevector.
  [[nodiscard]] std::pair<Point, Point> uphill(const FieldReader& read, int level) const;

  Box box_;
  std::vector<std::pair<int, Complex>> signal_;  // fields and their weights, phi's two first
  double width_;
  bool anti_;
  Peak peak_;
};

}  // namespace kaup::cfa
