#include "kaup/grid/scratch.hpp"

#include <vector>

#include "kaup/grid/buffer.hpp"

namespace kaup {

const View* scratch_plane(const Grid& grid, int k, std::size_t count) {
  constexpr std::size_t kMargin = 24;
  thread_local Buffer<double> buffer;
  thread_local std::size_t capacity = 0;
  thread_local std::vector<View> views;
  const std::size_t size = (grid.layout.stride_z + 2 * kMargin) / 8 * 8;
  if (capacity < 2 * count * size) {
    capacity = 2 * count * size;
    buffer = Buffer<double>(capacity);
  }
  double* start = buffer.data() + kMargin - grid.layout.row(grid.stored.lo[1], k);
  views.resize(count);
  for (std::size_t n = 0; n < count; ++n) {
    views[n] = {start + 2 * n * size, start + (2 * n + 1) * size};
  }
  return views.data();
}

}  // namespace kaup
