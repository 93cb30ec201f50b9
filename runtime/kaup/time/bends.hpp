#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "kaup/equations/solution.hpp"
#include "kaup/mesh/blocks.hpp"
#include "kaup/mesh/sizes.hpp"

namespace kaup {

/// The upper half of a double. It has the same range, and six digits, which is enough for a difference.
using Short = std::uint32_t;

[[gnu::always_inline]] inline Short to_short(double value) {
  return static_cast<Short>((std::bit_cast<std::uint64_t>(value) + 0x80000000U) >> 32U);
}

[[gnu::always_inline]] inline double from_short(Short value) {
  return std::bit_cast<double>(std::uint64_t{value} << 32U);
}

/// The fields' second differences in time over the latest steps, by their lag. They lie in a ring, so that a
/// step writes only one. The one that last left the ring is still known on the level's sample.
class Bends {
 public:
  Bends(const Solution& solution, int length);

  [[nodiscard]] int length() const { return length_; }
  /// The lags 0 and `length` share an array, which holds the second from `turn` until it is overwritten.
  [[nodiscard]] const Halves<Short>& at(int level, int grid, int field, int lag) const {
    return ring_[level][grid][slot(field, lag)];
  }
  /// The lag `length` at the points that `for_each_sample` visits.
  [[nodiscard]] const std::vector<Short>& oldest(int level, int tile, int field) const {
    return oldest_[level][tile][field];
  }
  /// Makes every bend one step older.
  void turn();

  /// Calls visit(first, count) for runs of the first colour in one of the tiles of `sample_of`.
  template <class Visit>
  void for_each_sample(int level, int tile, Visit&& visit) const {
    const Level& geometry = solution_.mesh[level];
    for_each_sampled_row(geometry, sample_of(geometry)[tile],
                         [&](int colour, std::ptrdiff_t first, std::ptrdiff_t end, int /*parity*/) {
                           if (colour == 0 && first < end) {
                             visit(first, static_cast<int>(end - first));
                           }
                         });
  }

  /// Takes the first `count` lags, all in the ring, from another mesh. Collective, like the next.
  void adopt(const Bends& other, int count);
  void transfer(Archive& archive, int count);

 private:
  [[nodiscard]] int slot(int field, int lag) const { return field * length_ + (newest_ + lag) % length_; }
  void widen(int field, int lag, const MeshArrays& wide) const;
  void shorten(const MeshArrays& wide, int field, int lag);

  const Solution& solution_;
  int length_;
  int newest_ = 0;
  BasicMeshArrays<Short> ring_;
  std::vector<std::vector<std::vector<std::vector<Short>>>> oldest_;  // by level, tile and field
};

}  // namespace kaup
