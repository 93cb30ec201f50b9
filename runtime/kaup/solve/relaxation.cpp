#include "kaup/solve/relaxation.hpp"

#include <algorithm>

#include "kaup/solve/boundary.hpp"

namespace kaup {
namespace {

// Copies what a sweep does not write in some rows: the boundary and the ghosts.
void copy_shell(const Grid& grid, int colour, const Box& rows, const double* from, double* to) {
  const Layout& layout = grid.layout;
  const Box& interior = grid.interior;
  for_each_point(rows.layer(0, 0), [&](const Index& at) {
    const std::ptrdiff_t row = layout.row(at[1], at[2]);
    if (!interior.contains(1, at[1]) || !interior.contains(2, at[2])) {
      std::copy(from + row + grid.first_slot, from + row + grid.end_slot, to + row + grid.first_slot);
      return;
    }
    const int parity = layout.parity(colour, at[1], at[2]);
    const int first = layout.slot(parity, interior.lo[0]);
    const int end = layout.slot(parity, interior.hi[0]);
    for (int slot = grid.first_slot == first ? end : grid.first_slot; slot < grid.end_slot;) {
      to[row + slot] = from[row + slot];
      slot = slot + 1 == first ? end : slot + 1;
    }
  });
}

// Mixed and wide stencils join points of one colour. A field that is read so gets its new values in a spare
// array, which then takes the old one's place.
std::vector<double> relax_colour(Level& level, const Kernel& kernel, std::span<const int> unknowns,
                                 Call call) {
  const Grid& grid = level.grid;
  const int colour = call.colour;
  std::vector<View> out;
  std::vector<int> displaced;
  for (const int field : unknowns) {
    out.push_back(level.fields[field]);
    if (std::ranges::count(kernel.same_colour, field) > 0) {
      if (level.spares.size() == displaced.size()) {
        level.spares.emplace_back(grid.half_size);
      }
      out.back()[colour] = level.spares[displaced.size()].data();
      displaced.push_back(field);
    }
  }
  // The strips at the ends of the interior take the rows and planes beyond them too.
  const auto copy_shells = [&](Box rows) {
    for (int axis = 1; axis < 3; ++axis) {
      rows.lo[axis] = rows.lo[axis] == grid.interior.lo[axis] ? grid.stored.lo[axis] : rows.lo[axis];
      rows.hi[axis] = rows.hi[axis] == grid.interior.hi[axis] ? grid.stored.hi[axis] : rows.hi[axis];
    }
    for (std::size_t n = 0; n < displaced.size(); ++n) {
      copy_shell(grid, colour, rows, level.fields[displaced[n]][colour], level.spares[n].data());
    }
  };
  call.out = out.data();
  std::vector<double> sums = level.run(kernel, call, copy_shells);
  for (std::size_t n = 0; n < displaced.size(); ++n) {
    level.fields.exchange(displaced[n], colour, level.spares[n]);
  }
  return sums;
}

}  // namespace

std::vector<double> sweep(Level& level, const Kernel& kernel, std::span<const int> unknowns,
                          const SweepStyle& style) {
  const bool on_boundary = boundary::has_equations(level.problem, unknowns);
  const auto relax_boundary = [&](int colour) {
    boundary::relax(level, unknowns, colour, style.inner_share);
    level.refresh(unknowns);
  };
  std::vector<double> sums;
  for (int colour = 0; colour < 2; ++colour) {
    Call call = level.call();
    call.colour = colour;
    call.factor = style.over_relaxation;
    sums = relax_colour(level, kernel, unknowns, call);
    if (on_boundary) {
      relax_boundary(1 - colour);  // the neighbours of the points just changed
    } else {
      level.refresh(unknowns, colour);
    }
  }
  if (on_boundary && style.settles_boundary) {
    relax_boundary(1);
    relax_boundary(0);
  }
  return sums;
}

std::vector<double> residual_norms(const Level& level, const Kernel& kernel, std::span<const int> unknowns) {
  std::vector<double> sums = level.run(kernel, level.call());
  boundary::add_residuals(level, unknowns, sums);
  return level.rms(sums);
}

}  // namespace kaup
