#include "kaup/io/initial_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "kaup/io/data_array.hpp"
#include "kaup/io/decoder.hpp"
#include "kaup/io/formats.hpp"
#include "kaup/io/stored_field.hpp"

namespace kaup {
namespace {

// Of the spacing. It lets coordinates pass that were stored in single precision.
constexpr double kCoordinateTolerance = 1e-3;
constexpr int kDeepestLevel = 30;

// Where a field's values are
struct Origin {
  std::string dataset;
  int part = 0;
  bool is_of_complex_field = false;
};

Origin origin_of(const DataFile& file, const DataRequest& request, const std::string& field) {
  Origin origin;
  std::vector<std::string> found = file.named(field);
  for (const auto& [name, parts] : request.complex_parts) {
    if (found.empty() && std::ranges::count(parts, field) > 0) {
      found = file.named(name);
      origin = {"", field == parts[0] ? 0 : 1, true};
    }
  }
  if (found.size() > 1) {
    throw RunError(fmt::format("{} could each be {}; keep one, or put it at the file's root",
                               fmt::join(found, " and "), field));
  }
  origin.dataset = found.empty() ? "" : found.front();
  return origin;
}

BlockSource reader_of(const DataFile& file, const DataArray& array, const Origin& origin) {
  const bool is_complex = file.reader->values_in(origin.dataset) == Hdf5Reader::Values::complex;
  return [array, origin, is_complex](const Block& block, std::span<double> values) {
    if (is_complex && !origin.is_of_complex_field) {
      array.read(block, values, 1);
      if (std::ranges::any_of(values, [](double value) { return value != 0; })) {
        throw RunError(origin.dataset + " is complex, and the field is real; store the part that you mean");
      }
    }
    if (is_complex || origin.part == 0) {
      array.read(block, values, origin.part);
    } else {
      std::ranges::fill(values, 0.0);
    }
  };
}

void require_plain_shape(const DataArray& array, const std::string& dataset, const DataRequest& request) {
  std::vector<long> shape, wanted;
  for (std::size_t n = array.axes.size(); n-- > 0;) {
    shape.push_back(array.axes[n].count);
    wanted.push_back(array.axes[n].places.empty() ? request.plain_shape[n] : shape.back());
  }
  if (shape != wanted) {
    throw RunError(fmt::format(
        "{} has the shape ({}) and no coordinates, and the grid needs ({}); {}", dataset,
        fmt::join(shape, ", "), fmt::join(wanted, ", "),
        std::ranges::is_permutation(shape, wanted)
            ? "transpose it, so that the first coordinate varies fastest"
            : fmt::format(
                  "add its coordinates or, if its points span grid.bbox evenly, set initial.shape = [{}]",
                  fmt::join(shape.rbegin(), shape.rend(), ", "))));
  }
}

StoredAxis stored_axis(const DataArray::Axis& given, const DataRequest& request, int number) {
  const double lower = request.settings.lower[number], upper = request.settings.upper[number];
  const double length = upper - lower;
  std::vector<double> even(given.count);
  for (long n = 0; n < given.count; ++n) {
    even[n] = lower + static_cast<double>(n) * (length / static_cast<double>(given.count - 1));
  }
  const std::vector<double>& places = given.places.empty() ? even : given.places;
  const double gap = std::max(places[1] - places[0], places.back() - places[places.size() - 2]);
  const double slack = kCoordinateTolerance * gap;
  const auto is_close = [&](double a, double b) { return std::abs(a - b) <= slack; };
  StoredAxis axis{std::ranges::equal(places, even, is_close) ? even : places};
  if (given.is_assumed && !(is_close(places.front(), lower) && is_close(places.back(), upper))) {
    throw RunError(fmt::format(
        "it has {} from {} to {} where the grid has {} from {} to {}; name its dimensions as the model's "
        "coordinates",
        given.name, places.front(), places.back(), request.model.coordinates[number], lower, upper));
  }
  // The points of one period will do, with or without the last.
  const double seam = places.front() + length - places.back();
  if (request.periodic[number] && seam >= -slack && seam <= 1.5 * gap) {
    axis.period = length;
    axis.nodes.resize(axis.nodes.size() - (seam <= slack ? 1 : 0));
  } else if (places.front() > lower + slack || places.back() < upper - slack) {
    throw RunError(
        fmt::format("its {} goes from {} to {}, and the grid's from {} to {}; nothing is extrapolated, so "
                    "extend the data or shrink grid.bbox",
                    given.name, places.front(), places.back(), lower, upper));
  }
  return axis;
}

void add_box(StoredField& field, const DataFile& file, const DataRequest& request, const Origin& origin) {
  const DataArray array(file, origin.dataset, request.model.coordinates);
  const long level = std::strtol(origin.dataset.c_str() + origin.dataset.find('.') + 1, nullptr, 10);
  Block extent;
  for (int n = 0; const DataArray::Axis& axis : array.axes) {
    const StoredAxis& base = field.axes[n];
    const auto index_of = [&](double place) {
      return std::ldexp((place - base.place(0, 0)) / (base.place(0, 1) - base.place(0, 0)),
                        static_cast<int>(level));
    };
    if (level < 1 || level > kDeepestLevel || axis.places.empty() ||
        std::abs(index_of(axis.places.back()) - index_of(axis.places.front()) -
                 static_cast<double>(axis.count - 1)) > 0.1) {
      throw RunError(origin.dataset + " lacks coordinates with the spacing of its level");
    }
    extent.first[n] = static_cast<int>(std::lround(index_of(axis.places.front())));
    extent.count[n++] = static_cast<int>(axis.count);
  }
  field.levels.resize(std::max<std::size_t>(field.levels.size(), level + 1));
  field.levels[level].push_back({extent, reader_of(file, array, origin)});
}

StoredField stored_field(const DataFile& file, const DataRequest& request, Origin origin) {
  const DataArray array(file, origin.dataset, request.model.coordinates);
  require_plain_shape(array, origin.dataset, request);
  StoredField field;
  field.width = request.width;
  Block whole;
  for (int n = 0; n < std::ssize(array.axes); ++n) {
    field.axes[n] = stored_axis(array.axes[n], request, n);
    whole.count[n] = static_cast<int>(array.axes[n].count);
  }
  field.levels.emplace_back().push_back({whole, reader_of(file, array, origin)});
  for (const std::string ending = '/' + origin.dataset; const std::string& dataset : file.in_boxes) {
    if (dataset.ends_with(ending)) {
      origin.dataset = dataset;
      add_box(field, file, request, origin);
    }
  }
  return field;
}

FieldSource source_of(StoredField field, const Lattice& whole, const std::string& context,
                      const std::string& dataset) {
  return
      [field = std::move(field), whole, context, dataset](const LevelBlock& block, std::span<double> values) {
        StoredField::Places places;
        const Lattice part = whole.within(block);
        for (int axis = 0; axis < 3; ++axis) {
          places[axis] = axis < part.dimension() ? part.coordinates(axis) : std::vector{0.0};
        }
        try {
          const double uncertainty = field.sample(places, values);
          if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
            throw RunError(dataset + " has values that are missing, masked or not finite; fill them in");
          }
          return uncertainty;
        } catch (const RunError& cause) {
          throw InputError(context + cause.what());
        }
      };
}

// A name that is misspelt must not leave its field at the model's own data.
void require_all_used(const DataFile& file, const DataRequest& request, const std::vector<Origin>& origins) {
  std::vector<std::string> absent, unused;
  for (std::size_t n = 0; n < origins.size(); ++n) {
    if (origins[n].dataset.empty()) {
      absent.push_back(request.model.fields[n]);
    }
  }
  if (!absent.empty() && !file.reader->has_attribute("format_version")) {
    std::ranges::copy_if(file.datasets, std::back_inserter(unused), [&](const std::string& dataset) {
      return std::ranges::count(origins, dataset, &Origin::dataset) == 0 &&
             !file.is_auxiliary(dataset, request.model.coordinates);
    });
  }
  if (absent.size() == origins.size()) {
    throw RunError(fmt::format("it has no dataset named as a field ({}){}{}", fmt::join(absent, ", "),
                               unused.empty() ? "" : ", only ", fmt::join(unused, ", ")));
  }
  if (!unused.empty()) {
    throw RunError(fmt::format(
        "it has {}, which the model does not use, and nothing for {}; rename or remove what is unused",
        fmt::join(unused, ", "), fmt::join(absent, ", ")));
  }
}

void require_known_format(const Hdf5Reader& file) {
  if (file.has_attribute("format_version") && file.number("format_version") > formats::fields) {
    throw RunError(file.has_attribute("array_names")
                       ? "it is a checkpoint; resume its run, or name a fields_*.h5"
                       : "a later version of Kaup wrote it");
  }
}

std::vector<FieldSource> sources_in(const DataFile& file, const DataRequest& request,
                                    const std::string& context) {
  require_known_format(*file.reader);
  const Description& model = request.model;
  std::vector<Origin> origins;
  std::ranges::transform(model.fields, std::back_inserter(origins),
                         [&](const std::string& name) { return origin_of(file, request, name); });
  require_all_used(file, request, origins);
  std::vector<FieldSource> sources(origins.size());
  for (std::size_t n = 0; n < origins.size(); ++n) {
    if (!origins[n].dataset.empty()) {
      StoredField field = stored_field(file, request, origins[n]);
      field.is_bounded = std::ranges::count(model.coefficients, model.fields[n]) > 0;
      sources[n] = source_of(std::move(field), Lattice(model, request.settings), context, origins[n].dataset);
    }
  }
  return sources;
}

DataFile opened(const std::filesystem::path& path) {
  try {
    return DataFile(std::make_shared<const Hdf5Reader>(path));
  } catch (const RunError& cause) {
    if (std::ifstream(path).peek() == EOF) {
      throw;
    }
    throw Encoded(cause.what());
  }
}

}  // namespace

std::vector<FieldSource> open_initial_file(const std::filesystem::path& path, const DataRequest& request,
                                           const std::string& context) {
  const std::string start = context + path.string() + ": ";
  try {
    try {
      return sources_in(opened(path), request, start);
    } catch (const Encoded& obstacle) {
      return sources_in(DataFile(decode(path, request.model.json, obstacle.what())), request, start);
    }
  } catch (const RunError& cause) {
    throw InputError(start + cause.what());
  }
}

}  // namespace kaup
