#pragma once

#include <array>
#include <deque>
#include <vector>

#include "kaup/equations/level_data.hpp"
#include "kaup/mesh/mesh.hpp"

namespace kaup {

/// The decaying solutions of laplacian(w) = source far from the sources, from their multipoles.
/// A long box has a row of centres, so that each series still converges on the near faces.
class FarField {
 public:
  explicit FarField(const Problem& problem);

  /// Takes the moments of the model's far sources. Collective.
  void update(const Mesh& mesh, const std::deque<LevelData>& levels);
  /// For each point of the box, each far field's value and gradient.
  void evaluate(const Domain& domain, const Box& box, std::vector<double>& values) const;

 private:
  [[nodiscard]] int nearest_centre(const Domain& domain, int axis, int index) const;
  void add_moments(const Grid& grid, const Box& box, const View* sources, const View* share,
                   double* moments) const;
  [[nodiscard]] std::vector<double> with_images(const std::vector<double>& moments) const;

  const Problem& problem_;
  int count_;
  double gap_;
  std::array<std::vector<double>, 3> centres_;
  Box cells_;                        ///< numbers the centres
  std::vector<double> polynomials_;  ///< by centre, far field and monomial
};

}  // namespace kaup
