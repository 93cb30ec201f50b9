#include "kaup/grid/scratch.hpp"

#include <vector>

namespace kaup {

const View* scratch_for(const Grid& grid, const Box& box, std::span<const int> slots) {
  constexpr std::size_t kMargin = 24;
  thread_local std::vector<double> buffer;
  thread_local std::vector<View> views;
  const Layout& layout = grid.layout;
  const std::ptrdiff_t first = layout.row(box.lo[1], box.lo[2]);
  const std::size_t size = layout.row(box.hi[1], box.hi[2] - 1) - first + 2 * kMargin;
  buffer.resize(std::max(buffer.size(), 2 * slots.size() * size));
  views.assign(slots.empty() ? 0 : std::ranges::max(slots) + 1, View{});
  for (double* start = buffer.data() + kMargin - first; const int slot : slots) {
    views[slot] = {start, start + size};
    start += 2 * size;
  }
  return views.data();
}

}  // namespace kaup
