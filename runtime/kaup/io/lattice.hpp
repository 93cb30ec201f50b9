#pragma once

#include <string>
#include <vector>

#include "kaup/core/block.hpp"
#include "kaup/core/description.hpp"

namespace kaup {

/// A box of grid points, as a file shows it.
class Lattice {
 public:
  /// The whole grid.
  Lattice(const Description& model, const Settings& settings);

  /// In 3D, the plane of constant z nearest to `z`; otherwise the same lattice.
  [[nodiscard]] Lattice slice(double z) const;

  /// The part of a refined level's box that lies in this lattice. It may be empty.
  [[nodiscard]] Lattice within(const LevelBlock& box) const;

  [[nodiscard]] int dimension() const { return static_cast<int>(names_.size()); }
  [[nodiscard]] const std::string& name(int axis) const { return names_[axis]; }
  [[nodiscard]] const Block& block() const { return block_; }
  /// Points along each axis, slowest first, as HDF5 and NumPy give it.
  [[nodiscard]] std::vector<long> shape() const;
  [[nodiscard]] std::vector<double> origin() const;
  [[nodiscard]] const std::vector<double>& spacing() const { return spacing_; }
  [[nodiscard]] std::vector<double> coordinates(int axis) const;

 private:
  [[nodiscard]] double position(int axis, int index) const { return lower_[axis] + index * spacing_[axis]; }

  std::vector<std::string> names_;
  Block block_;
  Point lower_;
  std::vector<double> spacing_;
};

}  // namespace kaup
