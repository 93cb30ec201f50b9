#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <type_traits>

namespace kaup {

/// A copy of some bytes that lasts as long as the program.
const void* lasting_copy(const void* bytes, std::size_t count);

/// A constant list in a generated model. With vectors, its tables took longer to compile than its kernels.
template <class T>
class Table : public std::span<const T> {
 public:
  Table() = default;
  Table(std::initializer_list<T> items) : Table(items.begin(), items.size()) {}
  Table(const T* items, std::size_t count)
      : std::span<const T>(static_cast<const T*>(lasting_copy(items, count * sizeof(T))), count) {
    static_assert(std::is_trivially_copyable_v<T>);
  }
};

}  // namespace kaup
