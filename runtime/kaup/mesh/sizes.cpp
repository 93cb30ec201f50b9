#include "kaup/mesh/sizes.hpp"

#include <cmath>

#include "kaup/mesh/tiles.hpp"

namespace kaup {
namespace {

// For each slot, `width` sums over the sample of all levels, and last the number of its points.
template <class Add>
std::vector<double> sum_over_sample(const Mesh& mesh, std::span<const int> slots, int width, Add&& add) {
  std::vector<double> total(width * slots.size() + 1);
  for (int depth = 0; depth < mesh.depth(); ++depth) {
    const std::vector<double> sums = reduce_tiles(
        sample_of(mesh[depth]), static_cast<int>(total.size()), 0, [&](const Part& tile, double* results) {
          for_each_sampled_row(
              mesh[depth], tile, [&](int colour, std::ptrdiff_t first, std::ptrdiff_t end, int parity) {
                for (std::size_t n = 0; n < slots.size(); ++n) {
                  add(depth, tile.grid, slots[n], colour, first, end, parity, results + width * n);
                }
                results[width * slots.size()] += static_cast<double>(end - first);
              });
        });
    std::ranges::transform(total, sums, total.begin(), std::plus{});
  }
  return total;
}

}  // namespace

double Sizes::magnitude() const { return std::hypot(mean, variation); }

const Parts& sample_of(const Level& level) { return level.inner_tiles(Scope::bare, kAllRows); }

std::vector<Sizes> estimate_sizes(const Mesh& mesh, const MeshArrays& arrays, const MeshArrays& others,
                                  std::span<const int> slots) {
  std::vector<Sizes> sizes(slots.empty() ? 0 : std::ranges::max(slots) + 1);
  // The mean comes first: the squares of a field with a large offset would lose its variation.
  const std::vector<double> totals =
      sum_over_sample(mesh, slots, 1,
                      [&](int level, int grid, int slot, int colour, std::ptrdiff_t first, std::ptrdiff_t end,
                          int, double* sums) {
                        const double* values = arrays[level][grid][slot][colour];
                        double sum = 0;
#pragma omp simd reduction(+ : sum)
                        for (std::ptrdiff_t n = first; n < end; ++n) {
                          sum += values[n];
                        }
                        *sums += sum;
                      });
  const double count = std::max(1.0, totals.back());
  for (std::size_t n = 0; n < slots.size(); ++n) {
    sizes[slots[n]].mean = totals[n] / count;
  }
  const Domain& domain = mesh[0].domain;
  const std::vector<double> squares =
      sum_over_sample(mesh, slots, 4,
                      [&](int level, int grid, int slot, int colour, std::ptrdiff_t first, std::ptrdiff_t end,
                          int parity, double* sums) {
                        const Layout& layout = mesh[level].grids[grid].layout;
                        const double* u = arrays[level][grid][slot][colour];
                        const double* before = others[level][grid][slot][colour];
                        const double* near = arrays[level][grid][slot][1 - colour];
                        // An axis that is not used repeats x, with no weight.
                        const std::ptrdiff_t y = domain.uses(1) ? layout.stride_y : 0,
                                             z = domain.uses(2) ? layout.stride_z : 0;
                        const double has_y = y != 0 ? 1 : 0, has_z = z != 0 ? 1 : 0, mean = sizes[slot].mean;
                        double offset = 0, variation = 0, roughness = 0, change = 0;
#pragma omp simd reduction(+ : offset, variation, roughness, change)
                        for (std::ptrdiff_t n = first; n < end; ++n) {
                          const double bend = std::abs(near[n + parity - 1] + near[n + parity] - 2 * u[n]) +
                                              has_y * std::abs(near[n - y] + near[n + y] - 2 * u[n]) +
                                              has_z * std::abs(near[n - z] + near[n + z] - 2 * u[n]);
                          offset += u[n] - mean;
                          variation += (u[n] - mean) * (u[n] - mean);
                          roughness += bend * bend;
                          change += (u[n] - before[n]) * (u[n] - before[n]);
                        }
                        sums[0] += offset;
                        sums[1] += variation;
                        sums[2] += roughness;
                        sums[3] += change;
                      });
  for (std::size_t n = 0; n < slots.size(); ++n) {
    Sizes& size = sizes[slots[n]];
    const double offset = squares[4 * n] / count;  // the round-off in the mean
    size.mean += offset;
    size.variation = std::sqrt(std::abs(squares[4 * n + 1] / count - offset * offset));
    size.roughness = std::sqrt(squares[4 * n + 2] / count);
    size.change = std::sqrt(squares[4 * n + 3] / count);
  }
  return sizes;
}

}  // namespace kaup
