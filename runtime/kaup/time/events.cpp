#include "kaup/time/events.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kaup/core/decimal.hpp"

namespace kaup {
namespace {

constexpr int kSamples = 12;
constexpr double kSharpPulse = 2;  // the change of its exponent within one step

int sign_of(double value) { return static_cast<int>(value > 0) - static_cast<int>(value < 0); }

// Uneven, so that no period falls in step with them.
double sample_share(int number) {
  return number == kSamples ? 1 : (number - 0.5 * std::fmod(number * std::numbers::phi, 1.0)) / kSamples;
}

}  // namespace

double Events::clearance(double time) const {
  return 1e-13 * std::max(std::abs(time), 1e-6 * problem_.settings.time_scale);
}

std::vector<double> Events::values_at(const SiteFunction& function, double time) const {
  Site site{problem_.context(problem_.domain())};
  site.t = time;
  std::vector<double> values(function.count);
  function.run(site, values.data());
  return values;
}

bool Events::switches_at(double time) const {
  const SiteFunction& switches = problem_.model.switches;
  return switches.count > 0 &&
         !std::ranges::equal(values_at(switches, time - clearance(time)),
                             values_at(switches, time + clearance(time)), {}, sign_of, sign_of);
}

double Events::bisect(const SiteFunction& function, int number, double from, double to) const {
  const int first = sign_of(values_at(function, from)[number]);
  while (to - from > clearance(to) / 256) {
    const double middle = (from + to) / 2;
    (sign_of(values_at(function, middle)[number]) == first ? from : to) = middle;
  }
  return as_written(to);
}

template <class Counts>
std::optional<double> Events::any_root(const SiteFunction& function, int stride, double from, double to,
                                       const Counts& counts) const {
  if (function.count == 0) {
    return std::nullopt;
  }
  double earlier = from;
  std::vector<double> before = values_at(function, from);
  for (int sample = 1; sample <= kSamples; ++sample) {
    const double time = from + sample_share(sample) * (to - from);
    std::vector<double> now = values_at(function, time);
    for (int number = 0; number < function.count; number += stride) {
      if (sign_of(now[number]) != sign_of(before[number])) {
        if (const double root = bisect(function, number, earlier, time); counts(number, root)) {
          return root;
        }
      }
    }
    earlier = time;
    before = std::move(now);
  }
  return std::nullopt;
}

std::optional<double> Events::any_switch(double from, double to) const {
  return any_root(problem_.model.switches, 1, from, to, [](int, double) { return true; });
}

std::optional<double> Events::any_pulse(double from, double to) const {
  const SiteFunction& pulses = problem_.model.pulses;
  return any_root(pulses, 2, from, to, [&](int marker, double root) {
    const auto exponent = [&](double time) { return values_at(pulses, time)[marker + 1]; };
    const double peak = exponent(root);
    return std::max(std::abs(peak - exponent(from)), std::abs(peak - exponent(to))) > kSharpPulse;
  });
}

double Events::first_between(double from, double to) const {
  for (const double after = from + clearance(from);;) {
    const double before = to - clearance(to) / 2;
    if (before <= after) {
      return to;
    }
    std::optional<double> event = any_switch(after, before);
    event = event ? event : any_pulse(after, before);
    if (!event) {
      return to;
    }
    to = *event;
  }
}

}  // namespace kaup
