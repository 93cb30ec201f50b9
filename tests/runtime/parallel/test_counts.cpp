#include <doctest/doctest.h>

#include "kaup/parallel/counts.hpp"

TEST_CASE("a message that is too long for MPI is refused, and not cut short") {
  CHECK(kaup::world::message_count(INT_MAX) == INT_MAX);
  for (const std::size_t values : {std::size_t{1} << 31U, (std::size_t{1} << 32U) + 5}) {
    CHECK_THROWS_AS(kaup::world::message_count(values), kaup::RunError);
  }
}
