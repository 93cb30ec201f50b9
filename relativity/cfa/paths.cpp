#include "relativity/cfa/paths.hpp"

#include <fmt/format.h>

#include "relativity/cfa/stars.hpp"
#include "relativity/common/exterior.hpp"
#include "relativity/star/size.hpp"

namespace kaup::relativity {
namespace {

Archive part_for(std::size_t star, const Archive& archive) {
  return archive.within(fmt::format("star{}", star + 1));
}

std::vector<double> identity_of(const PlacedStar& star) {
  const auto [x, y, z] = star.position;
  return {static_cast<double>(star.field), star.anti ? -1.0 : 1.0, x, y, z};
}

std::string shown(const Point& x) {
  const double unit = 1e-3 * length(x);  // below which all is round-off
  const auto tidy = [&](int axis) { return std::abs(x[axis]) > unit ? x[axis] : 0; };
  return fmt::format("({:.3g}, {:.3g}, {:.3g})", tidy(0), tidy(1), tidy(2));
}

FieldReader reader_of(const RunView& run) {
  return
      [&run](int field, const LevelBlock& region, const BlockSink& sink) { run.read(field, region, sink); };
}

/// The centre of the nearest horizon in the tracker's window. One that is too coarse to have a centre counts.
std::optional<Point> hole_at(const Tracker& tracker, const Findings& findings) {
  const auto distance = [&](const Horizon& hole) { return length(hole.centre - tracker.position()); };
  const auto nearest = std::ranges::min_element(findings.horizons, {}, distance);
  if (nearest != findings.horizons.end() && tracker.reaches(nearest->centre)) return nearest->centre;
  return findings.is_too_coarse ? std::optional(tracker.position()) : std::nullopt;
}

}  // namespace

KAUP_EXTENSION(star_paths, Paths)

const std::vector<PlacedStar>& Paths::placed() const { return find<Stars>()->matter().stars; }

Findings Paths::holes(const RunView& run) const {
  auto* horizons = find<HorizonWatch>();
  return horizons != nullptr ? horizons->search(run) : Findings{};
}

Point Paths::centre() const {
  std::vector<Body> bodies;
  for (const PlacedStar& star : placed())
    bodies.push_back({star.mass(), trackers_[bodies.size()].position()});
  return bodies.empty() ? fit_.box().middle() : centre_of_mass(bodies);
}

void Paths::configure(const Parameters& parameters, const Settings& settings) {
  fit_ = GridFit(parameters, settings);
  is_known_.assign(placed().size(), !parameters.has("initial.file"));
  for (const PlacedStar& star : placed()) warned_of_resolution_.push_back(fit_.is_coarse(star) ? 1 : 0);
  for (const PlacedStar& star : placed()) {
    const stars::Size size(star.profile);
    radii_.push_back(size.core + 0.75 * size.detail);
  }
  if (placed().size() == 2) orbit_.emplace(contact_distance(placed()[0], placed()[1]));
  place_trackers(settings);
}

// The stars' velocities may have been corrected.
bool Paths::revise_initial_data(const RunView& run) {
  place_trackers(run.settings());
  return false;
}

void Paths::place_trackers(const Settings& settings) {
  trackers_.clear();
  for (const PlacedStar& star : placed()) {
    const auto is_opposite = [&](const PlacedStar& other) {
      return other.field == star.field && other.anti != star.anti;
    };
    trackers_.emplace_back(star, Box(settings), bosons_[star.field],
                           std::ranges::any_of(placed(), is_opposite), settings.refinement.levels);
  }
}

void Paths::annotate(Archive annotations) {
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    part_for(n, annotations).scalars("identity", identity_of(placed()[n]));
    trackers_[n].transfer(part_for(n, annotations));
  }
}

void Paths::recall(Archive annotations) {
  std::vector<double> identity;
  for (std::size_t stored = 0; part_for(stored, annotations).numbers("identity", identity); ++stored) {
    // Stars that started at one place are told apart by their order.
    for (std::size_t n = 0; n < trackers_.size(); ++n) {
      if (is_known_[n] || identity_of(placed()[n]) != identity) continue;
      is_known_[n] = true;
      trackers_[n].transfer(part_for(stored, annotations));
      if (trackers_[n].is_lost()) trackers_[n].lose(0);
      break;
    }
  }
}

void Paths::transfer(Archive archive) {
  for (std::size_t n = 0; n < trackers_.size(); ++n) trackers_[n].transfer(part_for(n, archive));
  if (orbit_) orbit_->transfer(archive.within("orbit"));
  archive.scalars("merger_time", merger_time_);
  archive.scalars("merged_at_start", merged_at_start_);
  archive.scalars("warned_of_resolution", warned_of_resolution_);
}

void Paths::keep_up(Tracker& tracker, const RunView& run) {
  const FieldReader read = reader_of(run);
  tracker.follow(read, run.last_step(), tracker.level_for(run));
  if (tracker.is_at_a_face()) return tracker.lose(run.time());
  if (!tracker.has_faded(run)) return;
  if (const std::optional<Point> centre = hole_at(tracker, holes(run))) return tracker.sink_into(*centre);
  if (!tracker.keeps_its_charge(trackers_, read)) tracker.lose(run.time());
}

void Paths::start(const RunView& run) {
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    Tracker& tracker = trackers_[n];
    const Point given = tracker.position();
    if (tracker.is_followed()) keep_up(tracker, run);
    if (tracker.is_lost()) {
      warn(fmt::format("star.{} is not in the initial data, so its columns are nan", n + 1));
    } else if (!is_known_[n] && length(tracker.position() - given) > tracker.width()) {
      warn(fmt::format(
          "initial.file has no star at the position of star.{}, which now names the one at {}; if "
          "that is another star, give the position that it has in the file",
          n + 1, shown(tracker.position())));
    }
  }
  merged_at_start_ = orbit_ && trackers_[0].has_merged_with(trackers_[1]);
  record_orbit(run);
}

std::vector<NamedPoint> Paths::points(const RunView& /*run*/) const {
  std::vector<NamedPoint> all;
  for (const Tracker& tracker : trackers_) {
    all.push_back({fmt::format("star{}", all.size() + 1),
                   tracker.is_lost() ? Point{NAN, NAN, NAN} : tracker.position()});
  }
  return all;
}

// A lone star at rest sends nothing through an edge.
std::vector<Ball> Paths::moving_bodies(const RunView& /*run*/) const {
  std::vector<Ball> bodies;
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    if (trackers_[n].is_followed() && (placed().size() > 1 || length(placed()[n].velocity) > 0))
      bodies.push_back({trackers_[n].position(), radii_[n]});
  }
  return bodies;
}

void Paths::after_step(const RunView& run) {
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    Tracker& tracker = trackers_[n];
    if (!tracker.is_followed()) continue;
    keep_up(tracker, run);
    if (!tracker.is_lost()) continue;
    warn(
        fmt::format("star.{} has left the box or dispersed: it was last seen at t = {:.6g} near {}, and from "
                    "then on its columns are nan",
                    n + 1, run.time(), shown(tracker.position())));
  }
  record_orbit(run);
}

bool Paths::may_merge() const {
  return orbit_ && !merged_at_start_ && merger_time_ == not_merged &&
         std::ranges::none_of(trackers_, &Tracker::is_lost) &&
         length(trackers_[0].position() - trackers_[1].position()) < orbit_->contact();
}

void Paths::record_orbit(const RunView& run) {
  if (!orbit_ || std::ranges::any_of(trackers_, &Tracker::is_lost)) return;
  orbit_->record(run.time(), trackers_[0].position() - trackers_[1].position());
  if (!may_merge()) return;
  const bool is_second_wider = trackers_[1].width() > trackers_[0].width();
  const Tracker& wide = trackers_[is_second_wider ? 1 : 0];
  const Tracker& narrow = trackers_[is_second_wider ? 0 : 1];
  // The trackers may take long to meet in a sloshing remnant, so a merger is dated by the first contact.
  if (std::ranges::any_of(trackers_, &Tracker::has_sunk) ||
      (wide.has_merged_with(narrow) && wide.holds_both(narrow, reader_of(run), wide.level_for(run)))) {
    merger_time_ = orbit_->end_time();
  }
}

void Paths::judge_fit(const RunView& run, std::size_t star) {
  const std::string table = fmt::format("star.{}", star + 1);
  const double reach = stars::Size(placed()[star].profile).reach;
  if (const auto cut = fit_.cut(table, trackers_[star].position(), reach * Point{1, 1, 1})) warn(*cut);
  if (warned_of_resolution_[star] > 0) return;
  if (const auto coarse = fit_.coarse(table, trackers_[star].points_across(run))) {
    warn(fmt::format("by t = {:g}, {}", run.time(), *coarse));
    warned_of_resolution_[star] = 1;
  }
}

NamedValues Paths::measure(const RunView& run, const NamedValues& /*diagnostics*/) {
  // A prompt collapse may swallow two stars before they are one peak.
  const std::vector<Horizon> horizons = holes(run).horizons;
  for (const Horizon& hole : horizons) {
    if (may_merge() && trackers_[0].reaches(hole.centre) && trackers_[1].reaches(hole.centre))
      merger_time_ = orbit_->end_time();
  }
  // What has fallen into a hole is no longer a star.
  const bool has_hole =
      !horizons.empty() || (find<HorizonWatch>() != nullptr && find<HorizonWatch>()->has_seen_one());
  NamedValues columns;
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    const Tracker& tracker = trackers_[n];
    if (tracker.is_followed() && !has_hole) judge_fit(run, n);
    for (int axis = 0; axis < 3; ++axis) {
      columns.emplace_back(fmt::format("star{}_{}", n + 1, "xyz"[axis]),
                           tracker.is_lost() ? NAN : tracker.position()[axis]);
    }
    columns.emplace_back(fmt::format("star{}_phi", n + 1), tracker.is_lost() ? NAN : tracker.amplitude(run));
  }
  return columns;
}

NamedValues Paths::results() const {
  NamedValues results = orbit_ ? orbit_->elements() : NamedValues{};
  if (merger_time_ != not_merged) results.emplace_back("merger_time", merger_time_);
  for (std::size_t n = 0; n < trackers_.size(); ++n) {
    if (trackers_[n].is_lost())
      results.emplace_back(fmt::format("star{}_lost_time", n + 1), trackers_[n].lost_time());
  }
  return results;
}

}  // namespace kaup::relativity
