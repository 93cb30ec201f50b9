#include "kaup/solvers/acceleration.hpp"

#include <algorithm>
#include <numeric>

namespace kaup {
namespace {

constexpr std::size_t kMostIterates = Acceleration::kArrays / 2;

// The weights, of sum 1, that minimise w . products . w. Gaussian elimination needs no pivoting here, and
// stops at the first change that the newer ones already span.
std::vector<double> best_weights(std::deque<std::deque<double>> matrix) {
  constexpr double kDependent = 1e-10;
  std::vector<double> weights(matrix.size(), 1.0);
  std::vector<double> diagonal;
  diagonal.reserve(matrix.size());
  for (const auto& row : matrix) {
    diagonal.push_back(row[diagonal.size()]);
  }
  std::size_t used = 0;
  for (; used < weights.size() && matrix[used][used] > kDependent * diagonal[used]; ++used) {
    for (std::size_t row = used + 1; row < weights.size(); ++row) {
      const double ratio = matrix[row][used] / matrix[used][used];
      for (std::size_t column = used; column < weights.size(); ++column) {
        matrix[row][column] -= ratio * matrix[used][column];
      }
      weights[row] -= ratio * weights[used];
    }
  }
  weights.resize(used);
  for (std::size_t row = used; row-- > 0;) {
    for (std::size_t column = row + 1; column < used; ++column) {
      weights[row] -= matrix[row][column] * weights[column];
    }
    weights[row] /= matrix[row][row];
  }
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::ranges::transform(weights, weights.begin(), [sum](double weight) { return weight / sum; });
  return weights;
}

}  // namespace

// Ghosts too: they are linear in the other points.
template <class Visit>
void Acceleration::for_each_value(Visit&& visit) const {
  for (int level = 0; level < solution_.mesh.depth(); ++level) {
    for_each_run(solution_.mesh[level], [&](int grid, int colour, std::ptrdiff_t first, std::ptrdiff_t end) {
      for (const int field : unknowns_) {
        visit([&](const MeshArrays& arrays) { return arrays[level][grid][field][colour] + first; },
              end - first);
      }
    });
  }
}

Acceleration::Acceleration(const Solution& solution, std::vector<int> unknowns)
    : solution_(solution), unknowns_(std::move(unknowns)), start_(solution.allocate(unknowns_)) {
  solution.copy(solution.fields, start_, unknowns_);
}

double Acceleration::product(const MeshArrays& a, const MeshArrays& b) const {
  double total = 0;
  for (int level = 0; level < solution_.mesh.depth(); ++level) {
    total += reduce_tiles(tiles_of(solution_.mesh[level].bare), 1, 0, [&](const Part& tile, double* sum) {
      const Grid& grid = solution_.mesh[level].grids[tile.grid];
      for (std::size_t n = 0; n < unknowns_.size(); ++n) {
        const View& first = a[level][tile.grid][unknowns_[n]];
        const View& second = b[level][tile.grid][unknowns_[n]];
        double part = 0;
        for_each_point(tile.box, [&](const Index& at) {
          part += grid.norm_weights.at(at) * grid.layout.at(first, at) * grid.layout.at(second, at);
        });
        *sum += part / units_[n] / units_[n];
      }
    })[0];
  }
  return total;
}

void Acceleration::improve(const Goal& goal) {
  if (units_.empty()) {
    const std::vector<Sizes> sizes = pooled_sizes(solution_, solution_.fields);
    for (const int field : unknowns_) {
      const double size = goal.is_first() ? sizes[field].variation : goal.allowed_error(field);
      units_.push_back(size > 1e-150 ? size : INFINITY);
    }
  }
  if (iterates_.size() < kMostIterates) {
    iterates_.push_back({solution_.allocate(unknowns_), solution_.allocate(unknowns_)});
  }
  std::rotate(iterates_.begin(), iterates_.end() - 1, iterates_.end());
  const Iterate& newest = iterates_.front();
  for_each_value([&](auto in, std::ptrdiff_t count) {
    std::copy_n(in(solution_.fields), count, in(newest.result));
    std::transform(in(newest.result), in(newest.result) + count, in(start_), in(newest.change), std::minus{});
  });

  products_.emplace_front();
  products_.resize(iterates_.size());
  for (std::size_t n = 0; n < iterates_.size(); ++n) {
    products_[0].push_back(product(newest.change, iterates_[n].change));
    if (n > 0) {
      products_[n].push_front(products_[0][n]);
      products_[n].resize(iterates_.size());
    }
  }
  const std::vector<double> weights = best_weights(products_);
  for_each_value([&](auto in, std::ptrdiff_t count) {
    double* values = in(solution_.fields);
    for (std::size_t n = 1; n < weights.size(); ++n) {
      const double *earlier = in(iterates_[n].result), *latest = in(newest.result);
      for (std::ptrdiff_t m = 0; m < count; ++m) {
        values[m] += weights[n] * (earlier[m] - latest[m]);
      }
    }
    std::copy_n(values, count, in(start_));
  });
}

}  // namespace kaup
