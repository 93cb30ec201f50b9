#include <doctest/doctest.h>

#include <chrono>
#include <thread>

#include "kaup/parallel/threads.hpp"

namespace kaup::test {
namespace {

template <class Work>
void with_threads(int count, Work&& work) {
  const int before = omp_get_max_threads();
  omp_set_num_threads(count);
  work();
  omp_set_num_threads(before);
}

TEST_CASE("every task is done once, however many threads there are") {
  for (const int threads : {1, 2, 3, 8}) {
    for (const int count : {0, 1, 2, 7, 1000}) {
      std::vector<std::atomic<int>> visits(count + 10);
      with_threads(threads,
                   [&] { parallel_for(5, 5 + count, kPointsWorthThreads, [&](int n) { ++visits[n]; }); });
      for (int n = 0; n < count + 10; ++n) {
        REQUIRE(visits[n] == (n >= 5 && n < 5 + count ? 1 : 0));
      }
    }
  }
}

TEST_CASE("a thread that is held up loses its other tasks") {
  constexpr int kTasks = 8;
  std::atomic<int> done = 0;
  int done_meanwhile = 0;
  with_threads(2, [&] {
    parallel_for(0, kTasks, kPointsWorthThreads, [&](int n) {
      for (int wait = 0; n == 0 && wait < 60'000 && done_meanwhile < kTasks - 1; ++wait) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        done_meanwhile = done;
      }
      ++done;
    });
  });
  CHECK(done_meanwhile == kTasks - 1);
}

}  // namespace
}  // namespace kaup::test
