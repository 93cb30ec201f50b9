#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "kaup/core/block.hpp"
#include "kaup/io/files.hpp"

namespace kaup {

/// A table of numbers such as series.csv. A row reaches the file whole and at once, so that it can be read
/// while the run goes on. All ranks count the rows, and the root alone writes them.
class SeriesFile {
 public:
  explicit SeriesFile(std::filesystem::path path) : path_(std::move(path)) {}

  static bool has_rows(const std::filesystem::path& path, long rows);
  /// All rows of such a file. Throws RunError.
  static std::vector<NamedValues> read(const std::filesystem::path& path);

  /// Starts the file with these columns, unless it has been started.
  void start(const NamedValues& row);
  /// Goes on after the first `rows` rows, which the file must have, and drops the rest.
  void rewind(long rows);
  /// The file keeps the columns that it started with, which an earlier release may have chosen.
  void add(const NamedValues& row);
  void sync();
  [[nodiscard]] long rows() const { return rows_; }

 private:
  std::filesystem::path path_;
  std::optional<File> file_;
  std::vector<std::string> columns_;
  long rows_ = 0;
};

}  // namespace kaup
