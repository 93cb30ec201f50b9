#pragma once

#include <algorithm>
#include <vector>

#include "kaup/app/stopwatch.hpp"

namespace kaup::bench {

/// The median of `repeats` timings, after one that warms up. `prepare` runs before each, untimed.
template <class Work, class Prepare>
double median_seconds(int repeats, Work&& work, Prepare&& prepare) {
  std::vector<double> seconds;
  for (int n = 0; n <= repeats; ++n) {
    prepare();
    const Stopwatch watch;
    work();
    seconds.push_back(watch.seconds());
  }
  std::sort(seconds.begin() + 1, seconds.end());
  return seconds[1 + repeats / 2];
}

template <class Work>
double median_seconds(int repeats, Work&& work) {
  return median_seconds(repeats, work, [] {});
}

}  // namespace kaup::bench
