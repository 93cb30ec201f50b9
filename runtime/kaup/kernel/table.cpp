#include "kaup/kernel/table.hpp"

#include <cstring>
#include <forward_list>
#include <vector>

namespace kaup {

const void* lasting_copy(const void* bytes, std::size_t count) {
  static std::forward_list<std::vector<std::byte>> copies;
  return count == 0 ? nullptr : std::memcpy(copies.emplace_front(count).data(), bytes, count);
}

}  // namespace kaup
