#pragma once

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

namespace kaup {

/// Round-off in a ratio of times must not move an event by a whole step.
inline constexpr double time_slack = 1e-9;

/// Picks step 0 and the first step that reaches each multiple of an interval. It keeps no state, so it
/// cannot drift, and a resumed run picks the same steps.
struct Schedule {
  double interval = 0;  ///< 0 is off
  double dt = 0;        ///< of a fixed step

  [[nodiscard]] bool is_on() const { return interval > 0; }
  [[nodiscard]] bool is_due(long step) const {
    const auto multiples = [&](long n) {
      return std::floor((static_cast<double>(n) + time_slack) * dt / interval * (1 + 1e-15));
    };
    return is_on() && (step == 0 || interval <= dt || multiples(step) > multiples(step - 1));
  }
  /// For a step of any length, which ended at `time`.
  [[nodiscard]] bool is_due(double time, double step) const {
    return is_on() && (step == 0 || interval <= step || multiples_by(time) > multiples_by(time - step));
  }
  /// The first multiple after `time`, as one would write it: 0.3, and not 0.1 + 0.1 + 0.1.
  [[nodiscard]] double next_after(double time) const {
    return std::strtod(fmt::format("{:.15g}", (multiples_by(time) + 1) * interval).c_str(), nullptr);
  }

 private:
  [[nodiscard]] double multiples_by(double time) const { return std::floor(time / interval * (1 + 1e-14)); }
};

}  // namespace kaup
