#include "kaup/time/stop_finder.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

namespace kaup {
namespace {

constexpr double kPrecision = 1e-7;  // as a share of the step
constexpr int kMostRetries = 24;

// The condition that a straight line meets first, or -1. One that holds already has nothing to locate.
int first_crossing(const StopFinder::Margins& start, const StopFinder::Margins& end) {
  int first = -1;
  double soonest = INFINITY;
  for (int n = 0; n < std::ssize(start); ++n) {
    if (const double share = start[n] / (start[n] - end[n]); start[n] < 0 && end[n] > 0 && share < soonest) {
      first = n;
      soonest = share;
    }
  }
  return first;
}

// The Illinois method. It aims a little beyond the root, so that the last try is one at which the run stops.
void close_in(int condition, const StopFinder::Margins& start, double dt, StopFinder::Margins& end,
              const StopFinder::Retry& retry) {
  const double aim = kPrecision * (end[condition] - start[condition]);
  std::array times{0.0, dt};
  std::array values{start[condition] - aim, end[condition] - aim};
  int moved = -1;
  for (int retries = 0; retries < kMostRetries && times[1] - times[0] > kPrecision * dt; ++retries) {
    if (end[condition] > 0 && end[condition] < 2 * aim) {
      return;
    }
    const double share = values[0] / (values[0] - values[1]);
    const double time =
        std::lerp(times[0], times[1], std::isfinite(share) ? std::clamp(share, 1e-9, 1.0) : 0.5);
    end = retry(time);
    const int side = end[condition] > 0 ? 1 : 0;
    values[1 - side] /= std::exchange(moved, side) == side ? 2 : 1;
    times[side] = time;
    values[side] = end[condition] - aim;
  }
  if (!(end[condition] > 0)) {
    end = retry(times[1]);
  }
}

// Where a margin that is known at these times might rise above 0 between them, if it is concave there
std::optional<double> doubtful_time(const std::map<double, double>& known) {
  constexpr double kSlack = 0.05;
  const auto slope = [](auto from) {
    const auto to = std::next(from);
    return (to->second - from->second) / (to->first - from->first);
  };
  for (auto left = std::next(known.begin()); std::next(left) != known.end(); ++left) {
    const auto right = std::next(left);
    const bool is_last = std::next(right) == known.end();
    const double width = right->first - left->first, chord = slope(left);
    const double rise = slope(std::prev(left)), fall = is_last ? -INFINITY : slope(right);
    const double apex = is_last ? 1 : (chord - fall) / (rise - fall);
    if (rise > std::max(chord, 0.0) && fall < 0 && left->second + rise * (apex + kSlack) * width > 0) {
      return left->first + (is_last ? 0.5 : std::clamp(apex, 0.01, 0.99)) * width;
    }
  }
  return std::nullopt;
}

}  // namespace

void StopFinder::settle(double last_step, const Margins& start, double dt, Margins end, const Retry& retry) {
  double length = dt;
  const Retry counted = [&](double shorter) { return retry(length = shorter); };
  // A condition may hold only for a while inside the step.
  for (std::size_t n = 0; n < earlier_.size(); ++n) {
    const double whole = length;
    std::map<double, double> known{{-last_step, earlier_[n]}, {0, start[n]}, {whole, end[n]}};
    for (int retries = 0; retries < kMostRetries && start[n] < 0 && end[n] < 0; ++retries) {
      const auto time = doubtful_time(known);
      if (!time) {
        break;
      }
      end = counted(*time);
      known[*time] = end[n];
    }
    if (length != whole && !(end[n] > 0)) {
      end = counted(whole);
    }
  }
  Margins open = start;
  for (int condition = first_crossing(open, end); condition >= 0; condition = first_crossing(open, end)) {
    close_in(condition, start, length, end, counted);
    open[condition] = 0;
  }
  earlier_ = start;
}

}  // namespace kaup
