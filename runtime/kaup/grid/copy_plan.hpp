#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kaup/grid/images.hpp"
#include "kaup/parallel/messages.hpp"

namespace kaup {

/// Some points of an array that one rank holds.
struct Region {
  Box box;
  int rank = 0;
  int holder = 0;  ///< which of that rank's arrays
  Layout layout{};
  std::optional<Box> dense{};  ///< if given, the array is plain, over this box, and `layout` is unused
};

/// One quantity to copy: its array in each holder on either side, and its parity.
struct Cargo {
  std::vector<View> from;
  std::vector<View> to;
  Parity parity = kEven;
};

/// Copies values between boxes wherever they or their images overlap, on one rank or between ranks.
class CopyPlan {
 public:
  enum class Mode { set, add, subtract };

  CopyPlan() = default;
  CopyPlan(std::span<const Region> sources, std::span<const Region> targets, std::span<const Image> images);

  [[nodiscard]] bool is_idle() const { return local_points_ == 0 && sent_.empty() && received_.empty(); }
  /// With a colour, only the source points of that colour move. Collective.
  void run(std::span<const Cargo> cargoes, Mode mode = Mode::set, int colour = kBothColours) const;

 private:
  struct Side {
    int rank;
    int holder;
    int half;  ///< of the View
    std::ptrdiff_t step;

    bool operator==(const Side&) const = default;
  };
  /// Rows of one length and colour. Their places are listed once: in a small box, finding them would take far
  /// longer than the copy.
  struct Batch {
    Side from;
    Side to;
    int colour;
    Image image;
    int length;
    std::vector<std::array<std::ptrdiff_t, 2>> starts{};

    [[nodiscard]] std::size_t size() const { return length * starts.size(); }
    [[nodiscard]] bool has(int wanted) const { return wanted == kBothColours || wanted == colour; }
    void move(const double* source, double* target, Mode mode, double factor) const;
  };

  static Batch batch_from(const Index& first, const Box& box, const Region& source, const Region& target,
                          const Image& image);
  void keep(Batch batch, std::vector<Batch>& slice);
  void send_and_receive(std::span<const Cargo> cargoes, Mode mode, int colour) const;

  std::vector<std::vector<Batch>> local_;  // in slices of the targets' planes, for the threads to share
  std::vector<Batch> sent_;
  std::vector<Batch> received_;
  std::size_t local_points_ = 0;
  mutable world::Mail outgoing_;  // kept between calls, as fresh pages are slow
  mutable world::Mail incoming_;
};

}  // namespace kaup
