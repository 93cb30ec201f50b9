#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kaup/equations/level_data.hpp"

namespace kaup {

/// A wall's rule as weights on the points of its own field. A gradient is one-sided: inward across the face,
/// and upwind along it. The weights of an affine rule last until the time changes; any other rule's hold only
/// for the fields as they are.
///
/// The differences turn too often along a row for vectors to pay, so each point has its own entry.
class WallStencil {
 public:
  struct Entry {
    std::ptrdiff_t place = 0;  ///< in its colour's array
    double rest = 0;
    double rest_slope = 0;
    Point factors{};  ///< of the difference along each axis
    int row = 0;
    int plane = 0;
    float norm_weight = 0;
    std::array<std::int8_t, 3> direction{};  ///< 0 along an axis that has no difference
    std::uint8_t leaning_axes : 3 = 0;       ///< a bit for each along which it also takes a point downwind
    bool is_odd : 1 = false;                 ///< the parity of its half row
    bool has_inner : 1 = false;  ///< the next point inward obeys the interior's equation, and feels this one

    bool operator==(const Entry&) const = default;
  };
  /// A value at a point, and its derivatives by the field there and at the next point inward.
  struct Linearised {
    double value;
    double slope;
    double inner_slope;
    double damping;  ///< what a sweep must add to the slope to be stable
  };

  WallStencil(const LevelData& data, const Wall& wall, const Box& box, int colour = kBothColours);

  bool operator==(const WallStencil&) const = default;

  [[nodiscard]] std::span<const Entry> entries(int colour) const { return entries_[colour]; }

  /// Calls visit(colour, entries) for the points in a box, a few rows at a time.
  template <class Visit>
  void for_each_piece(const Layout& layout, const Box& box, Visit&& visit) const {
    for (int colour = 0; colour < 2; ++colour) {
      const auto before = [&](const Entry& entry) { return entry.plane < box.lo[2]; };
      const auto is_in = [&](const Entry& entry) {
        const auto slot = static_cast<int>(entry.place - layout.row(entry.row, entry.plane));
        return box.contains({layout.x_origin + 2 * slot + (entry.is_odd ? 1 : 0), entry.row, entry.plane});
      };
      const auto end = entries_[colour].end();
      auto first = std::partition_point(entries_[colour].begin(), end, before);
      while (first != end && first->plane < box.hi[2]) {
        const auto last = std::find_if_not(first, first + std::min(kLongestPiece, end - first), is_in);
        if (last != first) {
          visit(colour, std::span<const Entry>(first, last));
        }
        first = std::max(last, first + 1);
      }
    }
  }

  static constexpr std::ptrdiff_t kLongestPiece = 64;
  using Piece = std::array<Linearised, kLongestPiece>;

 private:
  std::array<std::vector<Entry>, 2> entries_;  // by colour, in the order of the planes
};

/// The rule's left-hand side at some points of one colour, but for du/dt.
void apply_rule(const LevelData& data, const Wall& wall, int colour,
                std::span<const WallStencil::Entry> entries, WallStencil::Piece& sides);
/// The residuals, and minus their slopes. Those of an evolving rule are in the form of an implicit stage.
void rule_residuals(const LevelData& data, const Wall& wall, int colour,
                    std::span<const WallStencil::Entry> entries, const View& rhs,
                    WallStencil::Piece& results);

/// How far the next point along an axis lies from an entry's place, in the other colour's array.
inline std::ptrdiff_t to_neighbour(const Layout& layout, const WallStencil::Entry& entry, int axis) {
  const std::ptrdiff_t direction =
      entry.direction[axis];  // NOLINT(bugprone-signed-char-misuse): it is a sign
  return axis == 0 ? (direction + (entry.is_odd ? 1 : 0)) >> 1
                   : direction * (axis == 1 ? layout.stride_y : layout.stride_z);
}

}  // namespace kaup
