#include "kaup/multigrid/acceleration.hpp"

#include <algorithm>
#include <numeric>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"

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
  constexpr int kPieces = 1024;
  const std::size_t size = level_.grid.half_size;
  share_out(0, kPieces, size, [&](int begin, int end) {
    for (const int field : level_.elliptic) {
      for (int colour = 0; colour < 2; ++colour) {
        for (std::size_t n = size * begin / kPieces; n < size * end / kPieces; ++n) {
          visit([&](const FieldSet& set) -> double& { return set[field][colour][n]; });
        }
      }
    }
  });
}

Acceleration::Acceleration(const Level& level) : level_(level), start_(unknowns()) {
  for_each_value([&](auto in) { in(start_) = in(level_.fields); });
}

FieldSet Acceleration::unknowns() const {
  return {static_cast<std::size_t>(level_.fields.size()), level_.grid.half_size, level_.elliptic};
}

double Acceleration::product(const FieldSet& a, const FieldSet& b) const {
  const Grid& grid = level_.grid;
  const WeightTable& weights = grid.norm_weights;
  PlaneSums sums(grid.owned.lo[2], grid.owned.hi[2], 1);
  parallel_for(grid.owned.lo[2], grid.owned.hi[2], grid.owned.size(), [&](int k) {
    double sum = 0;
    for (const int field : level_.elliptic) {
      for_each_point(grid.owned.layer(2, k), [&](const Index& at) {
        sum += weights.at(0, at[0]) * weights.at(1, at[1]) * grid.layout.at(a[field], at) *
               grid.layout.at(b[field], at);
      });
    }
    *sums.plane(k) = weights.at(2, k) * sum;
  });
  return sums.total(grid.distributed())[0];
}

void Acceleration::improve() {
  if (iterates_.size() < kMostIterates) {
    iterates_.push_back({unknowns(), unknowns()});
  }
  std::rotate(iterates_.begin(), iterates_.end() - 1, iterates_.end());
  const Iterate& newest = iterates_.front();
  for_each_value([&](auto in) {
    in(newest.result) = in(level_.fields);
    in(newest.change) = in(level_.fields) - in(start_);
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
  for_each_value([&](auto in) {
    for (std::size_t n = 1; n < weights.size(); ++n) {
      in(level_.fields) += weights[n] * (in(iterates_[n].result) - in(newest.result));
    }
    in(start_) = in(level_.fields);
  });
}

}  // namespace kaup
