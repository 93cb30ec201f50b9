#pragma once

#include <omp.h>

#include <cstddef>

namespace kaup {

/// With fewer points than this, waking the other threads costs more than they save.
inline constexpr std::size_t kPointsWorthThreads = 6000;

/// Calls work(begin, end) once on each thread, with its share of [first, end). A thread gets the same planes
/// in every pass, so they stay in its cache and on its memory node.
template <class Work>
void share_out(int first, int end, std::size_t points, Work&& work) {
  if (points < kPointsWorthThreads || end - first < 2) {
    work(first, end);
    return;
  }
#pragma omp parallel
  {
    const long thread = omp_get_thread_num();
    const long threads = omp_get_num_threads();
    work(first + static_cast<int>((end - first) * thread / threads),
         first + static_cast<int>((end - first) * (thread + 1) / threads));
  }
}

template <class Work>
void parallel_for(int first, int end, std::size_t points, Work&& work) {
  share_out(first, end, points, [&](int begin, int stop) {
    for (int index = begin; index < stop; ++index) {
      work(index);
    }
  });
}

}  // namespace kaup
