#pragma once

#include <cstddef>
#include <memory>

namespace kaup {

/// A zeroed xtensor array that starts on a cache line. xtensor's headers stay in buffer.cpp.
template <class T>
class Buffer {
 public:
  Buffer();
  explicit Buffer(std::size_t size);
  Buffer(Buffer&& other) noexcept;
  Buffer& operator=(Buffer&& other) noexcept;
  ~Buffer();

  [[nodiscard]] T* data() const { return data_; }

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
  T* data_ = nullptr;
};

}  // namespace kaup
