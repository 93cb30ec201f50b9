#include "kaup/solvers/sparse/fronts.hpp"

#include <algorithm>

namespace kaup::sparse {
namespace {

using Columns = Eigen::SparseMatrix<double>;

// What eliminating a cut and its halves adds to the equations of its border
struct Remainder {
  std::vector<int> border;
  Eigen::MatrixXd values;
};

// Calls visit(row, column, value) for the entries that no earlier cut has taken.
template <class Visit>
void for_each_entry(const Columns& matrix, const Columns& transposed, const Cut& cut, Visit&& visit) {
  for (int own = cut.first; own < cut.end; ++own) {
    for (Columns::InnerIterator entry(matrix, own); entry; ++entry) {
      if (entry.index() >= cut.first) {
        visit(entry.index(), own, entry.value());
      }
    }
    for (Columns::InnerIterator entry(transposed, own); entry; ++entry) {
      if (entry.index() >= cut.end) {
        visit(own, entry.index(), entry.value());
      }
    }
  }
}

std::vector<int> border_of(const Columns& matrix, const Columns& transposed, const Cut& cut,
                           std::span<const Remainder> halves) {
  std::vector<int> border;
  for_each_entry(matrix, transposed, cut,
                 [&](int row, int column, double) { border.push_back(std::max(row, column)); });
  for (const Remainder& half : halves) {
    border.insert(border.end(), half.border.begin(), half.border.end());
  }
  std::erase_if(border, [&](int unknown) { return unknown < cut.end; });
  std::sort(border.begin(), border.end());
  border.erase(std::unique(border.begin(), border.end()), border.end());
  return border;
}

}  // namespace

FrontalFactors::FrontalFactors(const Columns& matrix, std::span<const Cut> cuts) {
  Eigen::setNbThreads(1);  // its products round differently on more
  const Columns transposed = matrix.transpose();
  std::vector<Remainder> pending;
  std::vector<int> place(matrix.rows());
  fronts_.reserve(cuts.size());
  for (const Cut& cut : cuts) {
    const std::span halves = std::span(pending).last(cut.halves);
    std::vector<int> border = border_of(matrix, transposed, cut, halves);
    const int own = cut.end - cut.first;
    const auto others = static_cast<int>(border.size());
    for (int n = 0; n < own + others; ++n) {
      place[n < own ? cut.first + n : border[n - own]] = n;
    }
    Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(own + others, own + others);
    for_each_entry(matrix, transposed, cut,
                   [&](int row, int column, double value) { whole(place[row], place[column]) = value; });
    for (const Remainder& half : halves) {
      for (int column = 0; column < half.values.cols(); ++column) {
        for (int row = 0; row < half.values.rows(); ++row) {
          whole(place[half.border[row]], place[half.border[column]]) += half.values(row, column);
        }
      }
    }
    pending.resize(pending.size() - cut.halves);
    Remainder& remainder = pending.emplace_back(Remainder{border, whole.bottomRightCorner(others, others)});
    if (own > 0) {
      Front& front = fronts_.emplace_back(Front{cut, std::move(border)});
      front.own.compute(whole.topLeftCorner(own, own));
      front.below = whole.bottomLeftCorner(others, own);
      front.right = whole.topRightCorner(own, others);
      if (others > 0) {
        front.right = front.own.solve(front.right);
        remainder.values.noalias() -= front.below * front.right;
      }
    }
  }
  Eigen::setNbThreads(0);
}

Eigen::VectorXd FrontalFactors::solve(Eigen::VectorXd rhs) const {
  for (const Front& front : fronts_) {
    auto own = rhs.segment(front.cut.first, front.cut.end - front.cut.first);
    const Eigen::VectorXd solved = front.own.solve(Eigen::VectorXd(own));
    own = solved;
    rhs(front.border) -= front.below * solved;
  }
  for (std::size_t n = fronts_.size(); n-- > 0;) {
    const Front& front = fronts_[n];
    const Eigen::VectorXd known = rhs(front.border);
    rhs.segment(front.cut.first, front.cut.end - front.cut.first) -= front.right * known;
  }
  return rhs;
}

}  // namespace kaup::sparse
