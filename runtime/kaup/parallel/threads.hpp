#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <vector>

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

/// Calls work(index) for each of [first, end). A thread that has done its own share helps with the others'.
template <class Work>
void parallel_for(int first, int end, std::size_t points, Work&& work) {
  const long threads = points < kPointsWorthThreads ? 1 : std::min(end - first, omp_get_max_threads());
  if (threads < 2) {
    for (int index = first; index < end; ++index) {
      work(index);
    }
    return;
  }
  struct alignas(64) Share {
    std::atomic<int> taken;
  };
  std::vector<Share> shares(threads);
#pragma omp parallel
  for (long turn = 0, own = omp_get_thread_num(); turn < threads && own < threads; ++turn) {
    const long owner = (own + turn) % threads;
    const int begin = first + static_cast<int>((end - first) * owner / threads);
    const int count = first + static_cast<int>((end - first) * (owner + 1) / threads) - begin;
    std::atomic<int>& taken = shares[owner].taken;
    for (int next = 0; taken.load(std::memory_order_relaxed) < count && (next = taken++) < count;) {
      work(begin + next);
    }
  }
}

}  // namespace kaup
