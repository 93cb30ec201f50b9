#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "kaup/io/files.hpp"

namespace kaup {

/// series.csv. A row reaches the file whole and at once, so that it can be read while the run goes on.
class SeriesFile {
 public:
  /// Starts the file.
  SeriesFile(const std::filesystem::path& path, const std::vector<std::string>& columns);
  /// Goes on after its first `rows` rows, which it must have, and drops the rest.
  SeriesFile(const std::filesystem::path& path, long rows);

  static bool has_rows(const std::filesystem::path& path, long rows);

  void add(const std::vector<double>& row);
  void sync() { file_.sync(); }

 private:
  File file_;
};

}  // namespace kaup
