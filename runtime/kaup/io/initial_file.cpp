#include "kaup/io/initial_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "kaup/core/errors.hpp"
#include "kaup/io/formats.hpp"
#include "kaup/io/hdf5.hpp"

namespace kaup {
namespace {

// Of the spacing. It lets coordinates pass that were stored in single precision.
constexpr double coordinate_tolerance = 1e-3;

void check_shape(const Hdf5Reader& file, const std::string& name, const std::vector<long>& wanted) {
  const std::vector<long> shape = file.shape(name);
  if (shape != wanted) {
    const bool is_reversed = std::equal(shape.rbegin(), shape.rend(), wanted.begin(), wanted.end());
    throw RunError(fmt::format("{} has the shape ({}), and the grid needs ({}); {}", name,
                               fmt::join(shape, ", "), fmt::join(wanted, ", "),
                               is_reversed ? "transpose it, so that the first coordinate varies fastest"
                                           : "change it or grid.shape"));
  }
}

void check_coordinates(const Hdf5Reader& file, const Lattice& lattice, int axis) {
  const std::vector<double> wanted = lattice.coordinates(axis);
  std::vector<double> stored(wanted.size());
  check_shape(file, lattice.name(axis), {static_cast<long>(wanted.size())});
  file.read(lattice.name(axis), {.count = {static_cast<int>(wanted.size()), 1, 1}}, stored);
  const auto is_close = [&](double a, double b) {
    return std::abs(a - b) <= coordinate_tolerance * lattice.spacing()[axis];
  };
  if (!std::ranges::equal(stored, wanted, is_close)) {
    throw RunError(
        fmt::format("its {} goes from {} to {}, and the grid's evenly from {} to {}; change it or grid.bbox",
                    lattice.name(axis), stored.front(), stored.back(), wanted.front(), wanted.back()));
  }
}

void read_finite(const Hdf5Reader& file, const std::string& name, const Block& block,
                 std::span<double> values) {
  file.read(name, block, values);
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    throw RunError(name + " has values that are not finite");
  }
}

}  // namespace

std::vector<BlockSource> open_initial_file(const std::filesystem::path& path, const Lattice& lattice,
                                           const std::vector<std::string>& fields,
                                           const std::string& context) {
  const auto refusal = [start = context + path.string()](const RunError& cause) {
    return InputError(start + ": " + cause.what());
  };
  std::vector<BlockSource> readers(fields.size());
  try {
    const auto file = std::make_shared<Hdf5Reader>(path);
    if (file->has_attribute("format_version") && file->number("format_version") > formats::fields) {
      throw RunError("a later version of Kaup wrote it");
    }
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (file->has_dataset(fields[i])) {
        check_shape(*file, fields[i], lattice.shape());
        readers[i] = [file, refusal, name = fields[i]](const Block& block, std::span<double> values) {
          try {
            read_finite(*file, name, block, values);
          } catch (const RunError& cause) {
            throw refusal(cause);
          }
        };
      }
    }
    if (std::ranges::none_of(readers, [](const BlockSource& reader) { return bool(reader); })) {
      throw RunError(fmt::format("it has no dataset named as a field ({})", fmt::join(fields, ", ")));
    }
    for (int axis = 0; axis < lattice.dimension(); ++axis) {
      if (file->has_dataset(lattice.name(axis))) {
        check_coordinates(*file, lattice, axis);
      }
    }
  } catch (const RunError& cause) {
    throw refusal(cause);
  }
  return readers;
}

}  // namespace kaup
