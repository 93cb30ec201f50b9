#pragma once

#include <optional>
#include <vector>

#include "physics/cfa/orbit.hpp"
#include "physics/cfa/tracker.hpp"

namespace kaup::cfa {

/// Where all the stars are and, for a binary, what their orbit has been.
class Paths {
 public:
  Paths(const Matter& matter, const Box& box, const FieldIndices& fields, int most_levels);

  /// Call at t = 0 and after every step. Collective over ranks.
  void follow(const Simulation& simulation);

  [[nodiscard]] const std::vector<Tracker>& trackers() const { return trackers_; }
  /// star1_x, star1_y, star1_z, star1_phi, star2_x, ... Collective over ranks.
  [[nodiscard]] NamedValues columns(const Simulation& simulation) const;
  [[nodiscard]] NamedValues results() const;

  static void transfer(auto& self, auto& stream) {
    for (auto& tracker : self.trackers_) Tracker::transfer(tracker, stream);
    if (self.orbit_) Orbit::transfer(*self.orbit_, stream);
    stream(self.merger_time_);
  }

 private:
  static constexpr double not_merged = -1;

  std::vector<Tracker> trackers_;
  std::optional<Orbit> orbit_;
  double merger_time_ = not_merged;
};

}  // namespace kaup::cfa
