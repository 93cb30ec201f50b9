#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "kaup/extension.hpp"
#include "relativity/cfa/matter.hpp"
#include "relativity/common/boson_fields.hpp"

namespace kaup::relativity {

/// Hands over this rank's share of a region of a field, as RunView::read does.
using FieldReader = std::function<void(int field, const LevelBlock& region, const BlockSink& sink)>;

/// Follows one star as a peak in position and wavevector: the place and speed at which a wave packet of
/// the star's size best overlaps the field. Unlike a maximum of |phi|, that ignores interference fringes
/// and keeps two stars apart while they pass through each other. After a merger, both follow the remnant.
/// A star that has left the box or dispersed is lost for good, or the tracker would climb onto another.
class Tracker {
 public:
  /// `among_opposites`: stars of the other charge are in its field, and must be filtered out by frequency.
  Tracker(const PlacedStar& star, const Box& box, const BosonField& fields, bool among_opposites,
          int most_levels = 0);

  /// Finds the star in fields that are `dt` later than the last. Collective over ranks.
  void follow(const FieldReader& read, double dt, int level = 0);
  /// The level to follow it on: one that holds all of the window, and is no finer than that needs.
  [[nodiscard]] int level_for(const RunView& run) const;

  [[nodiscard]] bool is_at_a_face() const;
  /// Both as a packet and at its centre. Collective over ranks.
  [[nodiscard]] bool has_faded(const RunView& run) const;
  /// Whether half of its charge is still nearer to it than to a face, or to the other stars that it could be
  /// taken for. Such a star has only swollen, and may shrink again. Collective over ranks.
  [[nodiscard]] bool keeps_its_charge(std::span<const Tracker> all, const FieldReader& read) const;
  /// Whether this point is in its window.
  [[nodiscard]] bool reaches(const Point& x) const;

  /// The star is now the black hole with this centre, and stays there.
  void sink_into(const Point& centre);
  [[nodiscard]] bool has_sunk() const { return has_sunk_; }
  [[nodiscard]] bool is_followed() const { return !is_lost() && !has_sunk(); }
  void lose(double time) { lost_time_ = time; }
  [[nodiscard]] bool is_lost() const { return lost_time_ >= 0; }
  [[nodiscard]] double lost_time() const { return lost_time_; }

  /// Where the star is, or was last seen.
  [[nodiscard]] const Point& position() const { return peak_.position; }
  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] bool has_merged_with(const Tracker& other) const;
  /// Whether the peak that the two share is a remnant of both stars, and not debris, or one of them.
  /// Collective over ranks.
  [[nodiscard]] bool holds_both(const Tracker& other, const FieldReader& read, int level = 0) const;
  /// |phi| at that position, or its mean on a rotating star's ring. Unlike the greatest on the grid, it does
  /// not jitter. Collective over ranks.
  [[nodiscard]] double amplitude(const RunView& run) const;
  /// Grid points across the star's half maximum, along its steepest axis. Collective over ranks.
  [[nodiscard]] double points_across(const RunView& run) const;

  void transfer(Archive archive);

 private:
  struct Peak {
    Point position{};
    Point wavevector{};
    Point velocity{};
    Point force{};  // the wavevector's rate of change
  };

  /// The size of the overlap, and the gradient of its logarithm in units of the width.
  struct Slope {
    double overlap = 0;
    Point by_position{};
    Point by_wavevector{};
  };

  /// The points that are within `reach` of the star along each axis.
  [[nodiscard]] Block cube(const Box& box, double reach) const;
  /// In that cube, and positive if it has the star's sign.
  [[nodiscard]] double charge_within(double reach, const FieldReader& read, int level) const;
  [[nodiscard]] double modulus_at(const RunView& run, const Point& x) const;
  [[nodiscard]] bool is_like(const Tracker& other) const;
  [[nodiscard]] Slope uphill(const FieldReader& read, int level) const;

  Box box_;
  std::vector<std::pair<int, Complex>> signal_;  // fields and their weights, phi's two first
  double width_;
  int winding_;  // of the packet too
  double ring_;
  std::array<int, 2> Pi_;
  std::optional<int> chi_;
  double signed_mass_;  // the boson's, and negative for an anti-star
  double first_charge_;
  double first_amplitude_;
  Peak peak_;
  double first_overlap_ = 0;
  double lost_time_ = -1;
  bool has_sunk_ = false;
  bool is_faint_ = false;  // the overlap is only a small share of the first
};

}  // namespace kaup::relativity
