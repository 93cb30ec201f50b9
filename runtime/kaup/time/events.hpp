#pragma once

#include <optional>
#include <vector>

#include "kaup/equations/problem.hpp"

namespace kaup {

/// The times that a model's formulas single out: where a term switches, and where a pulse peaks. An estimate
/// of the error sees only what a step's stages meet, so steps must land on these. It keeps no state.
class Events {
 public:
  explicit Events(const Problem& problem) : problem_(problem) {}

  /// How far from a switch the equations are those of one side alone.
  [[nodiscard]] double clearance(double time) const;
  [[nodiscard]] bool switches_at(double time) const;
  /// The first event that lies clear of both times, or else `to`.
  [[nodiscard]] double first_between(double from, double to) const;

 private:
  [[nodiscard]] std::vector<double> values_at(const SiteFunction& function, double time) const;
  /// Where one of the values changes its sign, between two times at which its signs differ.
  [[nodiscard]] double bisect(const SiteFunction& function, int number, double from, double to) const;
  [[nodiscard]] std::optional<double> any_switch(double from, double to) const;
  [[nodiscard]] std::optional<double> any_pulse(double from, double to) const;
  template <class Counts>
  std::optional<double> any_root(const SiteFunction& function, int stride, double from, double to,
                                 const Counts& counts) const;

  const Problem& problem_;
};

}  // namespace kaup
