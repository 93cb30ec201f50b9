#include "kaup/io/lattice.hpp"

#include <algorithm>
#include <cmath>

namespace kaup {

Lattice::Lattice(const Description& model, const Settings& settings)
    : names_(model.coordinates), block_{.count = settings.shape}, lower_(settings.lower) {
  for (int axis = 0; axis < dimension(); ++axis) {
    spacing_.push_back((settings.upper[axis] - settings.lower[axis]) / (settings.shape[axis] - 1));
  }
}

Lattice Lattice::slice(double z) const {
  Lattice plane = *this;
  if (dimension() == 3) {
    plane.block_.first[2] =
        static_cast<int>(std::clamp(std::round((z - lower_[2]) / spacing_[2]), 0.0, block_.count[2] - 1.0));
    plane.block_.count[2] = 1;
  }
  return plane;
}

Lattice Lattice::within(const LevelBlock& box) const {
  Lattice part = *this;
  for (int axis = 0; axis < dimension(); ++axis) {
    const int last = (block_.first[axis] + block_.count[axis] - 1) << box.level;
    part.spacing_[axis] = std::ldexp(spacing_[axis], -box.level);
    part.block_.first[axis] = std::max(box.block.first[axis], block_.first[axis] << box.level);
    part.block_.count[axis] = std::max(
        0, std::min(box.block.first[axis] + box.block.count[axis], last + 1) - part.block_.first[axis]);
  }
  return part;
}

std::vector<long> Lattice::shape() const { return {block_.count.rend() - dimension(), block_.count.rend()}; }

std::vector<double> Lattice::origin() const {
  std::vector<double> corner(dimension());
  for (int axis = 0; axis < dimension(); ++axis) {
    corner[axis] = position(axis, block_.first[axis]);
  }
  return corner;
}

std::vector<double> Lattice::coordinates(int axis) const {
  std::vector<double> values(block_.count[axis]);
  for (int i = 0; i < block_.count[axis]; ++i) {
    values[i] = position(axis, block_.first[axis] + i);
  }
  return values;
}

}  // namespace kaup
