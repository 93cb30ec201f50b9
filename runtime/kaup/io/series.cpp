#include "kaup/io/series.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "kaup/core/errors.hpp"
#include "kaup/parallel/world.hpp"
#include "kaup/params/spelling.hpp"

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

std::vector<std::string> cells_of_next_line(std::istream& stream) {
  std::string line;
  return std::getline(stream, line) ? split(trimmed(line), ',') : std::vector<std::string>{};
}

}  // namespace

bool SeriesFile::has_rows(const std::filesystem::path& path, long rows) { return length_of(path, rows) > 0; }

std::vector<NamedValues> SeriesFile::read(const std::filesystem::path& path) {
  std::ifstream stream(path);
  const std::vector<std::string> names = cells_of_next_line(stream);
  std::vector<NamedValues> rows;
  for (std::vector<std::string> cells; !(cells = cells_of_next_line(stream)).empty();) {
    NamedValues& row = rows.emplace_back();
    for (std::size_t n = 0; n < names.size(); ++n) {
      char* end = nullptr;
      row.emplace_back(names[n], cells.size() == names.size() ? std::strtod(cells[n].c_str(), &end) : 0);
      if (end == nullptr || end == cells[n].c_str() || *end != '\0') {
        throw RunError(fmt::format("{}:{}: expected {} numbers, one for each column", path.string(),
                                   rows.size() + 1, names.size()));
      }
    }
  }
  return rows;
}

void SeriesFile::start(const NamedValues& row) {
  if (world::is_root() && !file_) {
    std::filesystem::create_directories(path_.parent_path());
    std::ranges::transform(row, std::back_inserter(columns_), &NamedValues::value_type::first);
    file_.emplace(path_, O_WRONLY | O_CREAT | O_TRUNC).append(fmt::format("{}\n", fmt::join(columns_, ",")));
  }
}

void SeriesFile::rewind(long rows) {
  rows_ = rows;
  if (world::is_root() && rows == 0) {
    std::filesystem::remove(path_);
  } else if (world::is_root() && has_rows(path_, 0)) {
    std::ifstream stream(path_);
    columns_ = cells_of_next_line(stream);
    file_.emplace(path_, O_WRONLY);
    if (has_rows(path_, rows)) {
      std::filesystem::resize_file(path_, length_of(path_, rows));
    }
  }
}

void SeriesFile::add(const NamedValues& row) {
  start(row);
  ++rows_;
  std::vector<double> values;
  for (const std::string& column : columns_) {
    const auto cell = std::ranges::find(row, column, &NamedValues::value_type::first);
    values.push_back(cell == row.end() || std::isnan(cell->second) ? NAN : cell->second);
  }
  if (file_) {
    file_->append(fmt::format("{}\n", fmt::join(values, ",")));
  }
}

void SeriesFile::sync() {
  if (file_) {
    file_->sync();
  }
}

}  // namespace kaup
