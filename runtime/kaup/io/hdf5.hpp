#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kaup/core/block.hpp"
#include "kaup/io/slabs.hpp"

/// The only users of HDF5's C API. Attributes are all at a file's root, and a dataset's name may be a path.
/// Failures throw RunError.
namespace kaup {

/// A file that all ranks write together. It appears under its name only once it is whole.
class Hdf5Writer {
 public:
  explicit Hdf5Writer(std::filesystem::path path);
  /// Without commit(), removes the draft and leaves its handles open, so the process should end: closing
  /// is collective, and HDF5 1.10 may crash when it closes a file that it could not write.
  ~Hdf5Writer();
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;

  /// Attributes. All ranks must give the same values.
  void set(const std::string& name, long value);
  void set(const std::string& name, double value);
  void set(const std::string& name, const std::vector<double>& values);
  void set(const std::string& name, const std::string& text);

  /// Makes a dataset of float64, whose first element is the grid point `first`. The sink is not collective,
  /// and serves until the next add() or commit().
  BlockSink add(const std::string& name, const std::vector<long>& shape, const Index& first = {});
  void commit();

 private:
  void set(const std::string& name, std::int64_t type, std::int64_t space, const void* data);
  std::int64_t check(std::int64_t result) const;
  void write(const Block& block, std::span<const double> values) const;
  void finish_dataset();

  std::filesystem::path path_;
  std::int64_t file_;
  std::vector<std::int64_t> datasets_;
  std::optional<Slabs> slabs_;  // of the last dataset, on several ranks
};

/// A file that one rank reads by itself.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const std::filesystem::path& path);
  ~Hdf5Reader();
  Hdf5Reader(const Hdf5Reader&) = delete;
  Hdf5Reader& operator=(const Hdf5Reader&) = delete;

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] double number(const std::string& attribute) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const;
  [[nodiscard]] std::string text(const std::string& attribute) const;

  [[nodiscard]] bool has_dataset(const std::string& name) const;
  [[nodiscard]] std::vector<long> shape(const std::string& dataset) const;
  /// Converts from any type of number.
  void read(const std::string& dataset, const Block& block, std::span<double> values) const;

 private:
  std::int64_t file_;
};

}  // namespace kaup
