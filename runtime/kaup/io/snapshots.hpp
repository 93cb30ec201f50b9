#pragma once

#include <string>
#include <vector>

#include "kaup/io/lattice.hpp"
#include "kaup/io/run_folder.hpp"

namespace kaup {

/// The numbered HDF5 files of one kind, fields or slices, and their XDMF index.
class Snapshots {
 public:
  Snapshots(RunFolder folder, std::string stem, Lattice lattice, std::vector<std::string> fields,
            bool with_residuals);

  /// Collective.
  void write(Simulation& simulation);
  /// Brings the index up to date. It grows with the run, so it is not rewritten for every file.
  void write_index(double dt);

 private:
  [[nodiscard]] std::string index_entry(long step, double dt) const;

  RunFolder folder_;
  std::string stem_;
  Lattice lattice_;
  std::vector<std::string> fields_;
  bool with_residuals_;
  bool index_is_stale_ = true;
};

}  // namespace kaup
