#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "kaup/io/lattice.hpp"

namespace kaup {

/// A reader for each of `fields` that the HDF5 file has as a dataset, and an empty one for the others.
/// Throws InputError, whose message starts with `context`, if the file does not fit the lattice; the readers
/// do so for values that are not finite.
std::vector<BlockSource> open_initial_file(const std::filesystem::path& path, const Lattice& lattice,
                                           const std::vector<std::string>& fields,
                                           const std::string& context);

}  // namespace kaup
