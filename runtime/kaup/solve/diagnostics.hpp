#pragma once

#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The model's declared integrals, extrema, probes and losses, over the whole domain.
class Diagnostics {
 public:
  explicit Diagnostics(const Level& level);

  /// Adds the step from `previous` to the losses.
  void accumulate(const FieldSet& previous);
  [[nodiscard]] std::vector<double> measure() const;

  std::vector<double> lost;

 private:
  [[nodiscard]] std::vector<double> integrate(const Kernel& kernel, const Box& box,
                                              const View* previous = nullptr) const;
  [[nodiscard]] std::vector<double> loss_rates(const FieldSet& previous) const;
  [[nodiscard]] double probe(int slot) const;

  const Level& level_;
  std::vector<double> active_losses_;
  std::vector<Point> probe_points_;
};

/// A small box of the whole grid, on every rank.
std::vector<double> gather_box(const Level& level, int field, const Box& box);

}  // namespace kaup
