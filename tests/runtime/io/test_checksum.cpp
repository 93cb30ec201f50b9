#include <doctest/doctest.h>

#include <bit>
#include <numeric>
#include <set>

#include "kaup/io/checksum.hpp"

namespace {

constexpr kaup::Index checked_shape{4, 3, 2};

std::vector<double> counting() {
  std::vector<double> values(24);
  std::iota(values.begin(), values.end(), 1.0);
  return values;
}

std::string checksum_of(const std::vector<double>& values, const std::string& name = "u") {
  kaup::Checksum checksum;
  checksum.add(name, checked_shape, {.count = checked_shape}, values);
  return checksum.total();
}

TEST_CASE("a checksum does not depend on how the grid is cut") {
  const std::vector<double> values = counting();
  kaup::Checksum pointwise;
  for (int i = 23; i >= 0; --i) {
    pointwise.add("u", checked_shape, {.first = {i % 4, i / 4 % 3, i / 12}}, {&values[i], 1});
  }
  CHECK(pointwise.total() == checksum_of(values));
}

TEST_CASE("a checksum notices every flipped bit, a swap and another array") {
  std::set<std::string> seen{checksum_of(counting()), checksum_of(counting(), "v")};
  for (std::size_t i = 0; i < 24; ++i) {
    for (unsigned bit = 0; bit < 64; ++bit) {
      std::vector<double> values = counting();
      values[i] = std::bit_cast<double>(std::bit_cast<std::uint64_t>(values[i]) ^ (std::uint64_t{1} << bit));
      seen.insert(checksum_of(values));
    }
  }
  std::vector<double> swapped = counting();
  std::swap(swapped[3], swapped[17]);
  seen.insert(checksum_of(swapped));
  CHECK(seen.size() == 2 + 24 * 64 + 1);
}

}  // namespace
