#include <doctest/doctest.h>

#include <future>
#include <memory>
#include <new>

#include "kaup/parallel/interruption.hpp"

TEST_CASE("long work that cannot poll is abandoned before it ends") {
  const kaup::interruption::Listener listener([](const auto&) { return true; });
  std::promise<void> release;
  const auto work = [released = release.get_future().share()] { released.wait(); };
  CHECK_THROWS_AS(kaup::interruption::on_root(work, true), kaup::interruption::Abandoned);
  release.set_value();
}

TEST_CASE("what long work throws reaches its caller") {
  CHECK_THROWS_AS(kaup::interruption::on_root([] { throw std::bad_alloc(); }, true), std::bad_alloc);
}
