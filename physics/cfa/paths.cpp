#include "physics/cfa/paths.hpp"

#include <fmt/format.h>

#include "physics/star/size.hpp"

namespace kaup::cfa {

Paths::Paths(const Matter& matter, const Box& box, const FieldIndices& fields, int most_levels) {
  const auto& stars = matter.stars;
  for (const PlacedStar& star : stars) {
    const auto is_opposite = [&](const PlacedStar& other) { return other.anti != star.anti; };
    trackers_.emplace_back(star, box, fields, std::ranges::any_of(stars, is_opposite), most_levels);
  }
  if (stars.size() == 2)
    orbit_.emplace(stars::Size(stars[0].profile).core + stars::Size(stars[1].profile).core);
}

void Paths::follow(const Simulation& simulation) {
  const FieldReader read = [&](int field, const LevelBlock& region, const BlockSink& sink) {
    simulation.export_field(field, region, sink);
  };
  for (Tracker& tracker : trackers_)
    tracker.follow(read, simulation.last_step(), tracker.level_for(simulation));
  if (!orbit_) return;
  orbit_->record(simulation.time(), trackers_[0].position() - trackers_[1].position());
  // The trackers may take long to meet in a sloshing remnant, so the merger is dated by the first contact.
  if (trackers_[0].has_merged_with(trackers_[1])) merger_time_ = orbit_->end_time();
}

NamedValues Paths::columns(const Simulation& simulation) const {
  NamedValues columns;
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    for (int axis = 0; axis < 3; ++axis) {
      columns.emplace_back(fmt::format("star{}_{}", n + 1, "xyz"[axis]), trackers_[n].position()[axis]);
    }
    columns.emplace_back(fmt::format("star{}_phi", n + 1), trackers_[n].amplitude(simulation));
  }
  return columns;
}

NamedValues Paths::results() const {
  NamedValues results = orbit_ ? orbit_->elements() : NamedValues{};
  if (merger_time_ != not_merged) results.emplace_back("merger_time", merger_time_);
  return results;
}

}  // namespace kaup::cfa
