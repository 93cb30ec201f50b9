#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kaup/io/lattice.hpp"
#include "kaup/io/run_folder.hpp"

namespace kaup {

/// The numbered HDF5 files of one kind, fields or slices, and their XDMF index.
class Snapshots {
 public:
  /// Makes the datasets of one box: given a name, it returns where that array's values go.
  using Opener = std::function<BlockSink(const std::string& name)>;
  using Filler = std::function<void(const LevelBlock& region, const Opener& open)>;

  Snapshots(RunFolder folder, std::string stem, Lattice lattice, std::vector<std::string> fields);

  /// The base grid goes to the file's root, and each of the refined `boxes` into a group. Collective.
  void write(long step, double time, std::span<const LevelBlock> boxes, const Filler& fill,
             const NamedNumbers& attributes);
  /// Brings the index up to date. After the first time, only the new entries are written.
  void write_index();

 private:
  [[nodiscard]] std::string entries_for(std::span<const long> steps) const;
  [[nodiscard]] std::string index_entry(long step) const;
  void write_whole_index();

  RunFolder folder_;
  std::string stem_;
  Lattice lattice_;
  std::vector<std::string> fields_;
  std::vector<long> unlisted_;                 // steps
  std::optional<std::uintmax_t> index_bytes_;  // as this process last left it
};

}  // namespace kaup
