#pragma once

#include <cstddef>
#include <memory>

namespace kaup {

/// A zeroed array that starts on a cache line, and that copies share. A small one is xtensor's, whose headers
/// stay in buffer.cpp.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size);

  [[nodiscard]] T* data() const { return data_; }

 private:
  std::shared_ptr<void> array_;
  T* data_ = nullptr;
};

/// Large buffers are kept for later ones. Call this before much memory is taken for something else.
void release_idle_buffers();

}  // namespace kaup
