#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace kaup {

/// An open file. Failures throw RunError with the path and the system's reason.
class File {
 public:
  /// `flags` are those of open(2).
  File(std::filesystem::path path, int flags);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// Adds all of `text` to the end or, on a full disk, none of it.
  void append(std::string_view text);
  /// Writes over what is there from this byte on. On most file systems, that needs no room.
  void overwrite(std::size_t start, std::string_view text);
  /// Returns once the contents are on the disk.
  void sync();
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  std::filesystem::path path_;
  int descriptor_;
};

inline constexpr const char* draft_suffix = ".part";

/// Where a file is written until it is whole.
std::filesystem::path draft_of(const std::filesystem::path& path);
/// Puts the draft in the file's place, so that a reader or a crash finds the old file or the new, never a
/// part.
void publish(const std::filesystem::path& path);
std::string read_whole(const std::filesystem::path& path);
/// Writes a draft and publishes it.
void write_whole(const std::filesystem::path& path, std::string_view text);

[[noreturn]] void fail_to_write(const std::filesystem::path& path, const std::string& reason);

}  // namespace kaup
