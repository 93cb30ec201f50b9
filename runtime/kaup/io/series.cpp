#include "kaup/io/series.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>

namespace kaup {
namespace {

// The bytes of the header and the first `rows` rows, or 0 if they are not all there.
std::uintmax_t length_of(const std::filesystem::path& path, long rows) {
  std::ifstream stream(path, std::ios::binary);
  std::uintmax_t length = 0;
  std::string line;
  for (long row = 0; row <= rows; ++row) {
    if (!std::getline(stream, line).good()) {
      return 0;
    }
    length += line.size() + 1;
  }
  return length;
}

}  // namespace

SeriesFile::SeriesFile(const std::filesystem::path& path, const std::vector<std::string>& columns)
    : file_(path, O_WRONLY | O_CREAT | O_TRUNC) {
  file_.append(fmt::format("{}\n", fmt::join(columns, ",")));
}

SeriesFile::SeriesFile(const std::filesystem::path& path, long rows) : file_(path, O_WRONLY) {
  std::filesystem::resize_file(path, length_of(path, rows));
}

bool SeriesFile::has_rows(const std::filesystem::path& path, long rows) { return length_of(path, rows) > 0; }

void SeriesFile::add(const std::vector<double>& row) {
  file_.append(fmt::format("{}\n", fmt::join(row, ",")));
}

}  // namespace kaup
