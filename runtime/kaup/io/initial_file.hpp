#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "kaup/io/lattice.hpp"

namespace kaup {

/// What a run wants of a file of initial data.
struct DataRequest {
  const Description& model;
  const Settings& settings;
  std::array<bool, 3> periodic{};
  Index plain_shape{};  ///< of data that has no coordinates, and so must span the box
  int width = 2;        ///< points along each axis through which to interpolate
  std::map<std::string, std::array<std::string, 2>> complex_parts{};
};

/// A source for each of the model's fields that the file has, and an empty one for the others. Throws
/// InputError, whose message starts with `context`, if the file does not have just one meaning; the sources
/// do so for values that are missing or not finite. Collective.
std::vector<FieldSource> open_initial_file(const std::filesystem::path& path, const DataRequest& request,
                                           const std::string& context);

}  // namespace kaup
