#pragma once

#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "kaup/core/errors.hpp"

namespace kaup::cfa {

// A class with state for checkpoints has one member template, `transfer(self, stream)`, that names it all
// for writing and for reading. Its values are doubles, structs of doubles and vectors of those.
template <typename T>
concept Doubles = std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(double) == 0;
template <Doubles T>
constexpr std::size_t kDoublesIn = sizeof(T) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)

struct StateWriter {
  std::vector<double> numbers;

  template <Doubles T>
  void operator()(const T& value) {
    const std::size_t end = numbers.size();
    numbers.resize(end + kDoublesIn<T>);
    std::memcpy(&numbers[end], &value, sizeof(T));
  }
  template <Doubles T>
  void operator()(const std::vector<T>& values) {
    numbers.push_back(static_cast<double>(values.size()));
    for (const T& value : values) (*this)(value);
  }
};

struct StateReader {
  std::span<const double> numbers;

  template <Doubles T>
  void operator()(T& value) {
    require(numbers.size_bytes() >= sizeof(T));
    std::memcpy(static_cast<void*>(&value), numbers.data(), sizeof(T));
    numbers = numbers.subspan(kDoublesIn<T>);
  }
  template <Doubles T>
  void operator()(std::vector<T>& values) {
    double count = 0;
    (*this)(count);
    require(count >= 0 && count <= static_cast<double>(numbers.size()));
    values.resize(static_cast<std::size_t>(count));
    for (T& value : values) (*this)(value);
  }
  static void require(bool fits) {
    if (!fits)
      throw InputError("the checkpoint's stars are not those of the parameters; restore parameters.toml");
  }
};

}  // namespace kaup::cfa
