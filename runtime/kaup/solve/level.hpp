#pragma once

#include <functional>
#include <span>
#include <vector>

#include "kaup/grid/field_set.hpp"
#include "kaup/grid/halo.hpp"
#include "kaup/kernel/model.hpp"

namespace kaup {

/// What all levels of a run share.
struct Problem {
  const Model& model;
  Settings settings;
  double time = 0;

  [[nodiscard]] Domain domain() const;
  [[nodiscard]] const Rule& rule(int field, int face) const;
  /// The ghosts that the solver's sweeps need at this order.
  [[nodiscard]] GhostWidths solver_ghosts(int order) const;
  /// The ghosts that any kernel needs on the finest grid.
  [[nodiscard]] GhostWidths all_ghosts() const;
  /// The fewest points that a rank may own along an axis that is split.
  [[nodiscard]] int thinnest_share() const;
};

/// The points of one face at which one field obeys one rule. Patches do not overlap.
struct Patch {
  int field;
  int face;
  Box box;
  const Rule* rule;
  std::vector<std::array<double, 2>> updates;  ///< pending, for each point and the next inward
};

/// The model on one grid. A coarse level holds the elliptic fields alone.
struct Level {
  Level(const Problem& whole, Grid share, bool finest);

  const Problem& problem;
  Grid grid;
  const Kernels& kernels;
  std::vector<int> evolved;
  std::vector<int> elliptic;
  GhostWidths solver_ghosts;
  FieldSet fields;
  FieldSet rhs;  ///< of the evolved fields on the finest level, of the elliptic ones below it
  FieldSet sources;
  std::vector<Buffer<double>> spares;  ///< for sweeps that cannot work in place
  std::vector<Patch> patches;

  [[nodiscard]] Context context() const;
  /// Arguments for a kernel on the interior.
  [[nodiscard]] Call call() const;
  /// How many rows of a plane a kernel should take at a time, for the planes around them to stay in the
  /// cache.
  [[nodiscard]] int strip_rows(const Kernel& kernel) const;
  /// Runs a kernel strip by strip on all threads, and returns its sums and maxima over all ranks.
  std::vector<double> run(const Kernel& kernel, const Call& call,
                          const std::function<void(const Box& strip)>& after_strip = {}) const;

  [[nodiscard]] Haloed haloed(const FieldSet& set, int field) const;
  void refresh(const FieldSet& set, std::span<const int> which, GhostWidths widths,
               int changed = kBothColours) const;
  void refresh(std::span<const int> which, int changed = kBothColours) const {
    refresh(fields, which, solver_ghosts, changed);
  }
  void refresh_sources() const;
  /// Turns sums of squares into root mean squares over the interior.
  [[nodiscard]] std::vector<double> rms(std::vector<double> sums) const;
};

/// The largest value, or NaN if there is one.
double largest(std::span<const double> values);

}  // namespace kaup
