#include "kaup/grid/halo.hpp"

#include <algorithm>
#include <vector>

#include "kaup/parallel/threads.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

constexpr int kMostLayers = 6;
using Sources = std::array<const double*, kMostLayers>;

// One ghost layer as a weighted sum of other layers along its axis.
struct Recipe {
  View view;
  int ghost;
  int count;
  std::array<int, kMostLayers> layers;
  std::array<double, kMostLayers> weights;
  bool reverses_x = false;
};

// The weights of the `count` nearest points in the polynomial extrapolation by one point.
std::array<double, kMostLayers> extrapolation_weights(int count) {
  std::array<double, kMostLayers> weights{static_cast<double>(count)};
  for (int n = 1; n < count; ++n) {
    weights[n] = -weights[n - 1] * (count - n) / (n + 1);
  }
  return weights;
}

Recipe recipe_for(const Grid& grid, const Haloed& field, int axis, int end, int depth) {
  const int outward = end == 0 ? -1 : 1;
  const int edge = end == 0 ? grid.owned.lo[axis] : grid.owned.hi[axis] - 1;
  const int ghost = edge + outward * depth;
  const Side side = grid.sides[axis][end];
  if (side == Side::periodic) {
    return {field.view, ghost, 1, {ghost - outward * grid.domain.intervals(axis)}, {1.0}};
  }
  if (side != Side::physical || field.regular[2 * axis + end]) {
    const bool turns = side == Side::half_turn;
    return {field.view, ghost, 1, {edge - outward * depth}, {1.0 * field.parity[turns ? 3 : axis]}, turns};
  }
  const int count = std::min(grid.order + 2, grid.owned.extent(axis));
  Recipe recipe{field.view, ghost, count, {}, extrapolation_weights(count)};
  for (int n = 0; n < kMostLayers; ++n) {
    recipe.layers[n] = ghost - outward * std::min(n + 1, count);  // the spare ones have no weight
  }
  return recipe;
}

std::vector<Recipe> recipes_for(const Grid& grid, std::span<const Haloed> fields, GhostWidths widths,
                                int axis) {
  std::vector<Recipe> recipes;
  for (const Haloed& field : fields) {
    for (int end = 0; end < 2; ++end) {
      const Side side = grid.sides[axis][end];
      const int width = side == Side::physical ? widths.physical : widths.shared;
      for (int depth = 1; side != Side::unused && side != Side::rank && depth <= width; ++depth) {
        recipes.push_back(recipe_for(grid, field, axis, end, depth));
      }
    }
  }
  return recipes;
}

[[gnu::always_inline]] inline double weighted(const Recipe& recipe, const Sources& sources,
                                              std::ptrdiff_t n) {
  double sum = 0;
  for (int layer = 0; layer < kMostLayers; ++layer) {
    sum += recipe.weights[layer] * sources[layer][n];
  }
  return sum;
}

void fill_along_x(const Grid& grid, const Recipe& recipe, int k) {
  const Layout& layout = grid.layout;
  const std::ptrdiff_t stride = 2 * layout.stride_y;
  for (int first = grid.owned.lo[1]; first < std::min(grid.owned.lo[1] + 2, grid.owned.hi[1]); ++first) {
    const std::ptrdiff_t end = (grid.owned.hi[1] - first + 1) / 2 * stride;
    double* ghost = &layout.at(recipe.view, {recipe.ghost, first, k});
    Sources sources{};
    for (int n = 0; n < (recipe.count == 1 ? 1 : kMostLayers); ++n) {
      sources[n] = &layout.at(recipe.view, {recipe.layers[n], first, k});
    }
    for (std::ptrdiff_t n = 0; n < end; n += stride) {
      __builtin_prefetch(ghost + n + layout.stride_z, 1, 2);  // every row has its own cache line
      ghost[n] = recipe.count == 1 ? recipe.weights[0] * sources[0][n] : weighted(recipe, sources, n);
    }
  }
}

// The row at `across` on the other axis of y and z.
void fill_row(const Grid& grid, const Recipe& recipe, int axis, int across, int changed) {
  const Layout& layout = grid.layout;
  const auto row_at = [&](int layer, int i) {
    return axis == 1 ? Index{i, layer, across} : Index{i, across, layer};
  };
  for (int first = grid.stored.lo[0]; first < grid.stored.lo[0] + 2; ++first) {
    if (changed != kBothColours && Layout::colour(row_at(recipe.ghost, first)) != changed) {
      continue;
    }
    const int count = (grid.stored.hi[0] - first + 1) / 2;
    const int from = recipe.reverses_x ? grid.domain.intervals(0) - first : first;
    double* ghost = &layout.at(recipe.view, row_at(recipe.ghost, first));
    Sources sources{};
    for (int n = 0; n < (recipe.count == 1 ? 1 : kMostLayers); ++n) {
      sources[n] = &layout.at(recipe.view, row_at(recipe.layers[n], from));
    }
    const auto fill = [&](auto&& value) {
#pragma omp simd
      for (int m = 0; m < count; ++m) {
        ghost[m] = value(m);
      }
    };
    const double weight = recipe.weights[0];
    if (recipe.count > 1) {
      fill([recipe, sources](int m) { return weighted(recipe, sources, m); });
    } else if (recipe.reverses_x) {
      fill([weight, source = sources[0]](int m) { return weight * source[-m]; });
    } else {
      fill([weight, source = sources[0]](int m) { return weight * source[m]; });
    }
  }
}

template <class Visit>
void for_each_half_row(const Grid& grid, std::span<const Haloed> fields, const Box& rows, int changed,
                       Visit&& visit) {
  for (const Haloed& field : fields) {
    for_each_point(rows.with(0, 0, 2), [&](const Index& at) {
      if (changed == kBothColours || grid.layout.colour(at[0], at[1], at[2]) == changed) {
        visit(grid.layout.half_row(field.view, at[0], at[1], at[2]) + grid.first_slot);
      }
    });
  }
}

void exchange(const Grid& grid, std::span<const Haloed> fields, int axis, int width, int changed) {
  static std::vector<double> outgoing;  // kept between calls, as fresh pages are slow
  static std::vector<double> incoming;
  const std::size_t length = grid.end_slot - grid.first_slot;
  const Box rows = axis == 1 ? grid.owned : grid.stored;
  const int lo = grid.owned.lo[axis];
  const int hi = grid.owned.hi[axis];
  for (int end = 0; end < 2; ++end) {
    const int to = grid.partition.neighbour(axis, end);
    const int from = grid.partition.neighbour(axis, 1 - end);
    const Box sent = end == 0 ? rows.with(axis, lo, lo + width) : rows.with(axis, hi - width, hi);
    const Box received = end == 0 ? rows.with(axis, hi, hi + width) : rows.with(axis, lo - width, lo);
    const std::size_t colours = changed == kBothColours ? 2 : 1;
    const std::size_t size = fields.size() * sent.extent(1) * sent.extent(2) * colours * length;
    outgoing.resize(std::max(size, outgoing.size()));
    incoming.resize(outgoing.size());
    if (double* next = outgoing.data(); to >= 0) {
      for_each_half_row(grid, fields, sent, changed,
                        [&](const double* row) { next = std::copy_n(row, length, next); });
    }
    world::send_receive(std::span(outgoing).first(size), to, std::span(incoming).first(size), from);
    if (const double* next = incoming.data(); from >= 0) {
      for_each_half_row(grid, fields, received, changed, [&](double* row) {
        std::copy_n(next, length, row);
        next += length;
      });
    }
  }
}

}  // namespace

void fill_ghosts(const Grid& grid, std::span<const Haloed> fields, GhostWidths widths, int changed) {
  const Domain& domain = grid.domain;
  if (widths.physical > 0 || any(domain.periodic) || (domain.half_turn && domain.intervals(0) % 2 == 1)) {
    changed = kBothColours;  // a ghost may then come from the other colour
  }
  // Each axis takes in the ghosts of those before it, which fills edges and corners.
  const Box& owned = grid.owned;
  const std::vector<Recipe> along_x = recipes_for(grid, fields, widths, 0);
  const std::vector<Recipe> along_y = recipes_for(grid, fields, widths, 1);
  const std::size_t points =
      (along_x.size() * owned.extent(1) + along_y.size() * owned.extent(0)) * owned.extent(2);
  parallel_for(owned.lo[2], owned.hi[2], points, [&](int k) {
    for (const Recipe& recipe : along_x) {
      fill_along_x(grid, recipe, k);
    }
    for (const Recipe& recipe : along_y) {
      fill_row(grid, recipe, 1, k, changed);
    }
  });
  const auto exchange_along = [&](int axis) {
    if (widths.shared > 0 && (grid.sides[axis][0] == Side::rank || grid.sides[axis][1] == Side::rank)) {
      exchange(grid, fields, axis, widths.shared, changed);
    }
  };
  exchange_along(1);
  const std::vector<Recipe> along_z = recipes_for(grid, fields, widths, 2);
  const Box& stored = grid.stored;
  parallel_for(stored.lo[1], stored.hi[1], along_z.size() * stored.extent(0) * stored.extent(1), [&](int j) {
    for (const Recipe& recipe : along_z) {
      fill_row(grid, recipe, 2, j, changed);
    }
  });
  exchange_along(2);
}

}  // namespace kaup
