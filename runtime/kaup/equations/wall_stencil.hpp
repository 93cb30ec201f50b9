#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kaup/equations/level_data.hpp"

namespace kaup {

/// A wall's rule as weights on the points of its own field. A gradient is one-sided: inward across the face,
/// and upwind along it. The weights of an affine rule last until the time changes; any other rule's hold only
/// for the fields as they are.
class WallStencil {
 public:
  static constexpr int kLongestRun = 64;

  /// Points of one colour that lie evenly in memory, and whose differences point the same ways.
  struct Run {
    Index first{};
    Index direction{};  ///< 0 along an axis that has no difference
    int count = 0;
    double norm_weight = 0;
    bool has_inner = false;  ///< the next points inward obey the interior's equation, and feel these ones
    std::size_t start = 0;   ///< of its columns of weights,
    int height = 0;          ///< which lie this far apart
  };

  /// A value at each point of a run, and its derivatives by the field there and at the next point inward.
  struct Linearised {
    std::array<double, kLongestRun> value;
    std::array<double, kLongestRun> slope;
    std::array<double, kLongestRun> inner_slope;
    std::array<double, kLongestRun> damping;  ///< what a sweep must add to the slope to be stable
  };

  WallStencil(const LevelData& data, const Wall& wall, const Box& box, int colour = kBothColours);

  /// The distance in memory between the points of a run.
  [[nodiscard]] std::ptrdiff_t step() const { return step_; }

  /// Calls visit(run) for the points of one colour in a box.
  template <class Visit>
  void for_each_run(const Box& box, int colour, Visit&& visit) const {
    for (int each = 0; each < 2; ++each) {
      const std::vector<Run>& runs = runs_[each];
      auto run = colour == kBothColours || colour == each
                     ? std::partition_point(runs.begin(), runs.end(),
                                            [&](const Run& other) { return other.first[2] < box.lo[2]; })
                     : runs.end();
      for (; run != runs.end() && run->first[2] < box.hi[2]; ++run) {
        Run part = *run;
        const int skipped = std::max(0, (box.lo[along_] - part.first[along_] + 1) / 2);
        part.count = std::min(part.count, (box.hi[along_] - part.first[along_] + 1) / 2) - skipped;
        part.first[along_] += 2 * skipped;
        part.start += skipped;
        if (part.count > 0 && box.contains(part.first)) {
          visit(part);
        }
      }
    }
  }

  /// The rule's left-hand side, but for du/dt.
  void apply(const LevelData& data, const Wall& wall, const Run& run, Linearised& side) const;
  /// The residual, and minus its slopes. That of an evolving rule is in the form of an implicit stage.
  void residual(const LevelData& data, const Wall& wall, const Run& run, const View& rhs,
                Linearised& result) const;

 private:
  void append(Run run, std::span<const BoundaryForm> forms, const Domain& domain);

  int along_;  // the axis of the runs: x, or y on a face of x
  std::ptrdiff_t step_;
  std::array<std::vector<Run>, 2> runs_;  // by colour, in the order of the planes
  std::vector<double> weights_;           // for each run: the rest, its slope, and each difference's factor
};

}  // namespace kaup
