#include "kaup/grid/buffer.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <map>
#include <mutex>
#include <utility>

#include "kaup/core/xtensor.hpp"
#include "kaup/parallel/threads.hpp"

namespace kaup {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPage = 4096;

// Kernels read the same index of many arrays. If all began alike within a page, they would fight for one
// set of the level-1 cache.
std::size_t next_stagger() {
  static std::atomic<std::size_t> count{0};
  return count++ * 23 * kCacheLine % kPage;
}

// Kernels read hundreds of pages at once, far more than the processor can translate unless they are huge. An
// array of its own would begin and end in small ones, so arrays are cut one after the other from a long
// range. Freed ones are used again, since the system takes longer to supply a page than a step takes to fill
// it. They go back to the system as others come from it, so the most that is ever held does not grow.
class HugePages {
 public:
  std::shared_ptr<void> take(std::size_t bytes) {
    const std::scoped_lock lock(mutex_);
    const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    bytes = (bytes + page - 1) / page * page;
    const auto fit = idle_.lower_bound(bytes);
    return {fit != idle_.end() ? reuse(fit, bytes) : fresh(bytes), [this, bytes](void* start) {
              const std::scoped_lock freeing(mutex_);
              idle_.emplace(bytes, static_cast<char*>(start));
            }};
  }

  void release_all() {
    const std::scoped_lock lock(mutex_);
    release(SIZE_MAX);
  }

 private:
  using Blocks = std::multimap<std::size_t, char*>;

  char* reuse(Blocks::iterator block, std::size_t bytes) {
    const auto [size, start] = *block;
    idle_.erase(block);
    if (size > bytes) {
      idle_.emplace(size - bytes, start + bytes);
    }
    return start;
  }

  void release(std::size_t bytes) {
    for (std::size_t released = 0; released < bytes && !idle_.empty(); idle_.erase(idle_.begin())) {
      const auto [size, start] = *idle_.begin();
      munmap(start, size);
      released += size;
    }
  }

  char* fresh(std::size_t bytes) {
    constexpr std::size_t kRange = std::size_t{64} << 20;
    release(bytes);
    if (bytes > left_) {
      const std::size_t size = std::max(bytes, kRange);
      void* range = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (range == MAP_FAILED) {
        throw std::bad_alloc();
      }
#ifdef MADV_HUGEPAGE
      madvise(range, size, MADV_HUGEPAGE);
#endif
      if (left_ > 0) {
        munmap(next_, left_);
      }
      next_ = static_cast<char*>(range);
      left_ = size;
    }
    left_ -= bytes;
    return std::exchange(next_, next_ + bytes);
  }

  std::mutex mutex_;
  Blocks idle_;  // by their size
  char* next_ = nullptr;
  std::size_t left_ = 0;
};

// It outlives every array, static ones too.
HugePages& huge_pages() {
  static auto* const pages = new HugePages;
  return *pages;
}

}  // namespace

void release_idle_buffers() { huge_pages().release_all(); }

template <class T>
Buffer<T>::Buffer(std::size_t size) {
  constexpr std::size_t kLarge = std::size_t{128} << 10;
  const std::size_t stagger = next_stagger();
  std::size_t bytes = size * sizeof(T) + stagger + kCacheLine;
  if (bytes >= kLarge) {
    array_ = huge_pages().take(bytes);
  } else {
    const auto array = std::make_shared<xt::xtensor<T, 1>>(std::array{bytes / sizeof(T)});
    array_ = {array, array->data()};
  }
  void* start = array_.get();
  data_ = static_cast<T*>(std::align(kCacheLine, bytes - kCacheLine, start, bytes)) + stagger / sizeof(T);
  // The thread that first writes a page decides its memory node.
  constexpr int kPieces = 1024;
  share_out(0, kPieces, size, [&](int begin, int end) {
    const std::size_t first = size * begin / kPieces;
    std::memset(data_ + first, 0, (size * end / kPieces - first) * sizeof(T));
  });
}

template class Buffer<double>;
template class Buffer<std::uint32_t>;

}  // namespace kaup
