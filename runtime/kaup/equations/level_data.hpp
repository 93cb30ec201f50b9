#pragma once

#include <vector>

#include "kaup/equations/problem.hpp"
#include "kaup/mesh/tiles.hpp"

namespace kaup {

/// The points of one grid at which one field obeys one rule. Walls do not overlap.
struct Wall {
  int grid;
  int field;
  int face;
  int depth;  ///< of its points, counted in from the face where the rule holds
  Box box;
  bool covered;  ///< by a finer level
  const Rule* rule;
  std::vector<BoundaryForm> forms{};             ///< of an affine rule, with the field at 0
  double forms_time = 0;                         ///< at which those were taken
  std::vector<std::array<double, 2>> updates{};  ///< pending, for each point and the next inward
};

/// The arrays that the equations use on one level. Each kind is numbered as in the model; some may be absent.
struct LevelArrays {
  Arrays& fields;
  Arrays& rhs;
  Arrays& sources;
  Arrays& given;
};

/// The model on one level, be it of the mesh or a coarse one of multigrid's.
struct LevelData : LevelArrays {
  /// `unknowns` are the fields whose boundary rules apply here.
  LevelData(const Problem& whole, const Level& geometry, LevelArrays arrays, std::span<const int> unknowns);

  const Problem& problem;
  const Level& level;
  const Kernels& kernels;
  std::vector<Wall> walls;
  std::vector<std::vector<Buffer<double>>> spares;  ///< by grid, for sweeps that cannot work in place

  /// A kernel's arguments for each grid. They write nothing until `out` is set.
  [[nodiscard]] std::vector<Call> calls() const;
  [[nodiscard]] std::vector<Call> calls(const Arrays& out) const;
  /// How many rows of a plane a kernel should take at a time, for the planes around them to stay in the
  /// cache.
  [[nodiscard]] int strip_rows(const Kernel& kernel) const;
  /// Runs a kernel on all threads, and returns its sums and maxima over all ranks. Collective if it has any.
  std::vector<double> run(const Kernel& kernel, const Parts& parts, const std::vector<Call>& calls) const;
  /// The same, into these arrays.
  void store(const Kernel& kernel, const Parts& parts, const Arrays& out) const;
  /// Brings the given arrays to the problem's time.
  void update_given();

 private:
  std::optional<double> given_time_;
};

/// Where no output is wanted.
const View* nowhere();

}  // namespace kaup
