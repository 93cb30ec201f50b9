#pragma once

#include <array>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The decaying solutions of laplacian(w) = source far from the sources, from their multipoles.
/// A long box has a row of centres, so that each series still converges on the near faces.
class FarField {
 public:
  explicit FarField(const Level& level);

  /// Takes the moments of the model's far sources. Collective.
  void update();
  /// For each point of the box, each far field's value and gradient.
  void evaluate(const Box& box, std::vector<double>& values) const;

 private:
  struct Centres {
    std::vector<double> position;
    std::vector<int> nearest;  ///< for each grid index
  };

  void add_plane_moments(int k, double* moments) const;
  [[nodiscard]] std::vector<double> with_images(const std::vector<double>& moments) const;

  const Level& level_;
  int count_;
  std::array<Centres, 3> centres_;
  Box cells_;                        ///< numbers the centres
  std::vector<double> polynomials_;  ///< by centre, far field and monomial
};

}  // namespace kaup
