#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "kaup/core/layout.hpp"
#include "kaup/grid/buffer.hpp"

namespace kaup {

/// The numbers 0 to count - 1.
inline std::vector<int> first_numbers(std::size_t count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// Numbered fields on one grid. Those that are not `present` have null arrays.
template <class T>
class BasicFieldSet {
 public:
  BasicFieldSet() = default;
  BasicFieldSet(std::size_t count, std::size_t half_size, std::span<const int> present)
      : buffers_(count), views_(count) {
    for (const int field : present) {
      for (int colour = 0; colour < 2; ++colour) {
        Buffer<T> buffer(half_size);
        exchange(field, colour, buffer);
      }
    }
  }
  BasicFieldSet(std::size_t count, std::size_t half_size)
      : BasicFieldSet(count, half_size, first_numbers(count)) {}

  [[nodiscard]] const Halves<T>& operator[](int field) const { return views_[field]; }
  [[nodiscard]] const Halves<T>* data() const { return views_.data(); }
  [[nodiscard]] int size() const { return static_cast<int>(views_.size()); }
  [[nodiscard]] bool has(int field) const { return field < size() && views_[field][0] != nullptr; }

  /// Swaps one colour's array for another of the same size.
  void exchange(int field, int colour, Buffer<T>& other) {
    std::swap(buffers_[field][colour], other);
    views_[field][colour] = buffers_[field][colour].data();
  }

 private:
  std::vector<std::array<Buffer<T>, 2>> buffers_;
  std::vector<Halves<T>> views_;
};

using FieldSet = BasicFieldSet<double>;

}  // namespace kaup
