#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

namespace kaup {

inline constexpr std::size_t max_parameter_file_bytes = 1 << 20;
/// The table of a model's coefficients, whose names keep their letter case.
inline constexpr const char* coefficient_table = "parameters";

/// A parameter file, or a part of one, before any schema is applied.
struct Node {
  enum class Type { flag, number, text, list, table };

  Type type = Type::table;
  std::string name{};    ///< its key, if it is in a table
  std::string origin{};  ///< "orbit.toml:12" or "--set"
  bool flag = false;
  double number = 0;
  std::string text{};  ///< for any value from --set, as it was typed
  std::vector<Node> children{};
};

/// Throws InputError for a file that cannot be read or is too large.
std::string read_parameter_file(const std::filesystem::path& file);

/// Decodes and parses a file, lowers the case of its keys and applies `overrides` ("key=value").
Node parse_document(const std::string& bytes, const std::string& source,
                    const std::vector<std::string>& overrides);

}  // namespace kaup
