#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kaup/io/lattice.hpp"
#include "kaup/io/run_folder.hpp"

/// Checkpoint files. All calls are collective.
namespace kaup {

/// What a checkpoint holds beside the simulation's own state.
struct CheckpointNotes {
  std::map<std::string, std::string> texts;
  std::map<std::string, std::vector<double>> numbers;
};

/// Writes the checkpoint of this step, with the root's notes. Once it is safely on the disk, removes all
/// earlier ones but the latest.
void write_checkpoint(const RunFolder& folder, const Lattice& lattice, const Simulation& simulation,
                      CheckpointNotes notes);

struct Inspection {
  std::optional<CheckpointNotes> notes;  ///< if the file is sound
  std::string fault;                     ///< otherwise
};

/// Reads a whole checkpoint against its checksum. Throws InputError for one of a later format.
Inspection inspect_checkpoint(const std::filesystem::path& path);

void restore_checkpoint(const std::filesystem::path& path, Simulation& simulation);

}  // namespace kaup
