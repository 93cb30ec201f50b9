#pragma once

#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup {

/// The model's declared integrals, extrema, probes and losses, over the whole domain.
class Diagnostics {
 public:
  explicit Diagnostics(const Level& level);

  /// Starts the losses from zero.
  void reset();
  /// Adds the step just taken to the losses, by the trapezoidal rule.
  void accumulate();
  [[nodiscard]] std::vector<double> measure() const;

  std::vector<double> lost;
  std::vector<double> loss_rates;

 private:
  [[nodiscard]] std::vector<double> integrate(const Kernel& kernel, const Box& box) const;
  [[nodiscard]] std::vector<double> measure_loss_rates() const;
  [[nodiscard]] double probe(int slot) const;

  const Level& level_;
  std::vector<double> active_losses_;
  std::vector<Point> probe_points_;
};

/// A small box of the whole grid, on every rank.
std::vector<double> gather_box(const Level& level, int field, const Box& box);

}  // namespace kaup
