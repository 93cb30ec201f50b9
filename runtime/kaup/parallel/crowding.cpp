#include "kaup/parallel/crowding.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace kaup::crowding {
namespace {

constexpr double kSecondsBetweenLooks = 0.2;
constexpr double kBearableQueue = 0.3;  // the mean number of our threads that wait for a core
constexpr double kShortestRest = 2;     // seconds
constexpr double kLongestRest = 30;

struct Crew {
  int resting = 0;
  double rest = kShortestRest;
  double looked_at = 0;
  double queued = -1;  // at that look, unless the team has changed since
  double wakes_at = 0;
};

Crew crew;

// How long the team has been ready to run without a core, as Linux counts it. Elsewhere it is 0.
double seconds_queued() {
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    double running = 0;
    double queued = 0;
    std::ifstream("/proc/thread-self/schedstat") >> running >> queued;
    total += 1e-9 * queued;
  }
  return total;
}

void rest(int count) {
  omp_set_num_threads(threads() - count);
  crew.resting = count;
  crew.queued = -1;
}

}  // namespace

int threads() { return omp_get_max_threads() + crew.resting; }

void review() {
  const double now = omp_get_wtime();
  if (crew.resting > 0 && now >= crew.wakes_at) {
    rest(0);
  }
  const int working = omp_get_max_threads();
  if (working == 1 || (crew.queued >= 0 && now < crew.looked_at + kSecondsBetweenLooks)) {
    return;
  }
  const double queued = seconds_queued();
  const double queue = crew.queued >= 0 ? (queued - crew.queued) / (now - crew.looked_at) : 0;
  const bool was_measured = crew.queued >= 0;
  crew.looked_at = now;
  crew.queued = queued;
  if (queue > kBearableQueue) {
    rest(crew.resting + std::min(working - 1, static_cast<int>(std::ceil(queue - kBearableQueue))));
    crew.wakes_at = now + crew.rest;
    crew.rest = std::min(2 * crew.rest, kLongestRest);
  } else if (was_measured && crew.resting == 0) {
    crew.rest = kShortestRest;
  }
}

}  // namespace kaup::crowding
