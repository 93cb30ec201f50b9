#include "kaup/io/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "kaup/core/errors.hpp"

namespace kaup {

namespace fs = std::filesystem;

void fail_to_write(const fs::path& path, const std::string& reason) {
  throw RunError(
      fmt::format("cannot write {}: {}. Earlier output is intact; once there is room, resume the run",
                  path.string(), reason));
}

File::File(fs::path path, int flags)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw RunError(fmt::format("cannot open {}: {}", path_.string(), std::strerror(errno)));
  }
}

File::~File() { ::close(descriptor_); }

void File::overwrite(std::size_t start, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::pwrite(descriptor_, text.data(), text.size(), static_cast<off_t>(start));
    if (written < 0) {
      fail_to_write(path_, std::strerror(errno));
    }
    text.remove_prefix(written);
    start += written;
  }
}

void File::append(std::string_view text) {
  const off_t length = ::lseek(descriptor_, 0, SEEK_END);
  try {
    overwrite(length, text);
  } catch (const RunError&) {
    std::error_code ignored;
    fs::resize_file(path_, length, ignored);
    throw;
  }
}

void File::sync() {
  if (::fsync(descriptor_) != 0 && errno != EINVAL) {  // some file systems cannot sync a folder
    fail_to_write(path_, std::strerror(errno));
  }
}

fs::path draft_of(const fs::path& path) { return path.string() + draft_suffix; }

void publish(const fs::path& path) {
  File(draft_of(path), O_RDONLY).sync();
  std::error_code error;
  fs::rename(draft_of(path), path, error);
  if (error) {
    fail_to_write(path, error.message());
  }
}

std::string read_whole(const fs::path& path) {
  std::ifstream stream(path, std::ios::binary);
  if (!stream) {
    throw RunError(fmt::format("cannot open {}: {}", path.string(), std::strerror(errno)));
  }
  return {std::istreambuf_iterator<char>(stream), {}};
}

void write_whole(const fs::path& path, std::string_view text) {
  try {
    File(draft_of(path), O_WRONLY | O_CREAT | O_TRUNC).append(text);
    publish(path);
  } catch (const RunError&) {
    std::error_code ignored;
    fs::remove(draft_of(path), ignored);
    throw;
  }
}

}  // namespace kaup
