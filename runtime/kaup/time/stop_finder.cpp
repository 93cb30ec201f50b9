#include "kaup/time/stop_finder.hpp"

#include <algorithm>
#include <cmath>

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

}  // namespace

double StopFinder::doubtful_peak(double last_step, const Margins& start, double dt,
                                 const Margins& end) const {
  constexpr double kNearAnEnd = 0.02;
  double soonest = dt;
  for (std::size_t n = 0; n < earlier_.size(); ++n) {
    const double slope = (end[n] - start[n]) / dt;
    const double bend = (slope - (start[n] - earlier_[n]) / last_step) / (dt + last_step);
    const double time = (dt - slope / bend) / 2;
    const double peak = start[n] + time * (slope + bend * (time - dt));
    // The parabola is trusted only to within its own bulge.
    if (start[n] < 0 && bend < 0 && std::abs(time / dt - 0.5) < 0.5 - kNearAnEnd &&
        peak > bend * dt * dt / 4) {
      soonest = std::min(soonest, time);
    }
  }
  return soonest;
}

void StopFinder::settle(double last_step, const Margins& start, double dt, Margins end, const Retry& retry) {
  double length = dt;
  const Retry counted = [&](double shorter) { return retry(length = shorter); };
  if (const double peak = doubtful_peak(last_step, start, dt, end); peak < dt) {
    end = counted(peak);
  }
  Margins open = start;
  for (int condition = first_crossing(open, end); condition >= 0; condition = first_crossing(open, end)) {
    close_in(condition, start, length, end, counted);
    open[condition] = 0;
  }
  earlier_ = start;
}

}  // namespace kaup
