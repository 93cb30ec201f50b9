#pragma once

#include <string>
#include <vector>

#include "kaup/core/block.hpp"
#include "kaup/mesh/mesh.hpp"

// Arrays of a mesh as blocks, for files and for hand-written physics.
namespace kaup {

/// Hands over this rank's share of `region`, with symmetries and periods unfolded, a stack of planes at a
/// time.
void export_region(const Level& level, const Arrays& arrays, int slot, const Parity& parity,
                   const Box& region, const BlockSink& sink);

/// Fills this rank's owned points that lie in `region`.
void import_region(const Level& level, const Arrays& arrays, int slot, const Box& region,
                   const BlockSource& source);

/// Saves or loads named state, so that one function of each part of a run serves both ways. An array of the
/// base level is stored over the whole domain, and one of a refined level box by box.
class Archive {
 public:
  explicit Archive(StateSink& sink) : sink_(&sink) {}
  explicit Archive(const StateSource& source) : source_(&source) {}

  [[nodiscard]] bool is_loading() const { return source_ != nullptr; }

  /// When loading, these leave alone what is absent, and say whether it was there.
  bool numbers(const std::string& name, std::vector<double>& values);
  bool array(const std::string& name, const Mesh& mesh, const MeshArrays& arrays, int slot,
             const Parity& parity);

  /// Throws InputError instead.
  void require(const std::string& name, const Mesh& mesh, const MeshArrays& arrays, int slot,
               const Parity& parity);

  template <class... Values>
  bool scalars(const std::string& name, Values&... values) {
    std::vector<double> list{static_cast<double>(values)...};
    const bool found = numbers(name, list);
    std::size_t next = 0;
    ((values = static_cast<Values>(list.at(next++))), ...);
    return found;
  }

 private:
  StateSink* sink_ = nullptr;
  const StateSource* source_ = nullptr;
};

/// The boxes with their mirror images, joined where they meet face to face.
std::vector<Box> unfolded_boxes(const Domain& domain, std::span<const Box> boxes);

/// A hierarchy as a list of numbers, seven for each box: its level and its corners.
std::vector<double> to_numbers(const Hierarchy& hierarchy);
Hierarchy to_hierarchy(std::span<const double> numbers);

}  // namespace kaup
