#include <doctest/doctest.h>

#include <initializer_list>

#include "kaup/app/schedule.hpp"

namespace {

// In whole units of 1/1000, where the answer has no round-off.
void check_schedule(long interval, long dt, long first_step) {
  const kaup::Schedule schedule{static_cast<double>(interval) / 1000};
  const double length = static_cast<double>(dt) / 1000;
  long wrong = 0;
  for (long step = first_step; step < first_step + 20'000; ++step) {
    wrong += schedule.is_due(static_cast<double>(step) * length, length) !=
                     (step * dt / interval > (step - 1) * dt / interval)
                 ? 1
                 : 0;
  }
  CAPTURE(interval);
  CAPTURE(dt);
  CHECK(wrong == 0);
}

TEST_CASE("a schedule picks the first step at or past each multiple, however long the run") {
  for (const long interval : {100, 300, 700, 1000, 50'000}) {
    for (const long dt : {1, 7, 100, 300, 375, 1100}) {
      check_schedule(interval, dt, 1);
      check_schedule(interval, dt, 1'000'000'000);
    }
  }
}

TEST_CASE("an interval of 0 is off, and any other picks step 0") {
  CHECK_FALSE(kaup::Schedule{0}.is_due(0, 0));
  CHECK_FALSE(kaup::Schedule{0}.is_due(0.1, 0.1));
  CHECK(kaup::Schedule{1e300}.is_due(0, 0));
  CHECK(kaup::Schedule{1e-320}.is_due(0.3, 0.1));
}

}  // namespace

TEST_CASE("a kill loses at most ten minutes, however slow the disk and the steps") {
  for (const double cost : {0.0, 0.01, 1.0, 6.0, 30.0, 120.0}) {
    for (const double step : {0.0, 1.0, 100.0}) {
      const double interval = kaup::seconds_between_checkpoints(cost, step);
      CHECK(interval + step + cost <= 600);
      CHECK(interval >= (cost <= 1 ? 100 * cost : cost));
    }
  }
}
