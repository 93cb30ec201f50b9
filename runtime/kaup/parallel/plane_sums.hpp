#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "kaup/parallel/world.hpp"

namespace kaup {

/// Sums and maxima that are kept plane by plane and combined in order, so that the result has the same bits
/// for any number of threads.
class PlaneSums {
 public:
  PlaneSums(int first, int end, int sums, int maxima = 0)
      : first_(first), planes_(std::max(0, end - first)), sums_(sums), width_(sums + maxima) {
    values_.resize(static_cast<std::size_t>(planes_) * width_, -std::numeric_limits<double>::infinity());
    for (int k = first; k < end; ++k) {
      std::fill_n(plane(k), sums, 0.0);
    }
  }

  double* plane(int k) { return values_.data() + static_cast<std::size_t>(k - first_) * width_; }

  [[nodiscard]] std::vector<double> total(bool over_ranks) const {
    std::vector<double> result(sums_, 0.0);
    result.resize(width_, -std::numeric_limits<double>::infinity());
    for (std::size_t n = 0; n < values_.size(); ++n) {
      const int slot = static_cast<int>(n % width_);
      result[slot] = slot < sums_ ? result[slot] + values_[n] : std::max(result[slot], values_[n]);
    }
    if (over_ranks && sums_ > 0) {
      world::sum(std::span(result).first(sums_));
    }
    if (over_ranks && width_ > sums_) {
      world::max(std::span(result).subspan(sums_));
    }
    return result;
  }

 private:
  int first_;
  int planes_;
  int sums_;
  int width_;
  std::vector<double> values_;
};

}  // namespace kaup
