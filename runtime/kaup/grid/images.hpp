#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "kaup/grid/grid.hpp"

namespace kaup {

/// One copy of a rank's points in the whole grid: the points themselves, or their image under symmetries or
/// a period. The images of all ranks cover the whole grid once.
struct Image {
  Box source;
  Index shift{};
  Index sign{1, 1, 1};
  std::array<bool, 4> operations{};  ///< the mirrors and the half turn that lead here

  [[nodiscard]] Index apply(const Index& at) const;
  [[nodiscard]] Box apply(const Box& box) const;
  [[nodiscard]] Box undo(const Box& box) const;
  [[nodiscard]] int factor(const std::array<int, 4>& parity) const;
};

/// The points themselves come first.
std::vector<Image> images_of(const Domain& domain, const Box& owned);

/// The integral over the whole domain of a quantity with this parity, over that on the computed part.
int multiplicity(const Domain& domain, const std::array<int, 4>& parity);

/// Hands over the images of a field that lie in `region`, a plane at a time, x fastest.
void unfold(const Grid& grid, const View& field, const std::array<int, 4>& parity, const Box& region,
            const std::function<void(const Box&, std::span<const double>)>& sink);

}  // namespace kaup
