#pragma once

#include <Eigen/LU>
#include <Eigen/SparseCore>
#include <span>
#include <vector>

namespace kaup::sparse {

/// One step of a nested dissection: the unknowns that it eliminates, after its halves have had theirs.
struct Cut {
  int first = 0;
  int end = 0;
  int halves = 0;
};

/// Exact factors by the multifrontal method: each cut is a dense matrix, on which arithmetic is many times
/// faster. A pivot is sought only within its own cut, so they may fail where the matrix is sound.
class FrontalFactors {
 public:
  /// The matrix is in the order of the cuts, each of which comes right after its halves.
  FrontalFactors(const Eigen::SparseMatrix<double>& matrix, std::span<const Cut> cuts);

  [[nodiscard]] Eigen::VectorXd solve(Eigen::VectorXd rhs) const;

 private:
  struct Front {
    Cut cut;
    std::vector<int> border{};  // the later unknowns that it is joined to
    Eigen::PartialPivLU<Eigen::MatrixXd> own{};
    Eigen::MatrixXd below{};  // its columns, in the border's rows
    Eigen::MatrixXd right{};  // its rows in the border's columns, solved with `own`
  };

  std::vector<Front> fronts_;
};

}  // namespace kaup::sparse
