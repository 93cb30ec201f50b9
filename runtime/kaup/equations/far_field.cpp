#include "kaup/equations/far_field.hpp"

#include <algorithm>
#include <cmath>

#include "kaup/core/rows.hpp"
#include "kaup/equations/multipole.hpp"
#include "kaup/grid/images.hpp"
#include "kaup/grid/scratch.hpp"

namespace kaup {
namespace {

using multipole::kDegree;
using multipole::kTerms;
using Powers = std::array<double, kDegree + 1>;

Powers powers_of(double x, double first) {
  Powers powers{first};
  for (int n = 1; n <= kDegree; ++n) {
    powers[n] = powers[n - 1] * x;
  }
  return powers;
}

}  // namespace

FarField::FarField(const Problem& problem)
    : problem_(problem), count_(static_cast<int>(problem.model.far_fields.size())) {
  const Domain domain = problem.domain();
  const auto half_width = [&](int axis) { return (domain.upper[axis] - domain.lower[axis]) / 2; };
  const double shortest = std::min({half_width(0), half_width(1), half_width(2)});
  // Centres lie half a short half-width apart, and keep about a whole one from the ends.
  gap_ = shortest / 2;
  for (int axis = 0; axis < 3; ++axis) {
    const int each_side = static_cast<int>(std::lround((half_width(axis) - shortest) / gap_));
    for (int n = -each_side; n <= each_side; ++n) {
      centres_[axis].push_back(domain.lower[axis] + half_width(axis) + n * gap_);
    }
    cells_.hi[axis] = 2 * each_side + 1;
  }
  polynomials_.resize(cells_.size() * count_ * kTerms);
}

int FarField::nearest_centre(const Domain& domain, int axis, int index) const {
  const int each_side = cells_.hi[axis] / 2;
  const auto n =
      static_cast<int>(std::lround((index - domain.intervals(axis) / 2.0) * domain.spacing(axis) / gap_));
  return std::clamp(n, -each_side, each_side) + each_side;
}

// Sums along y first, which needs no sum across SIMD lanes, and along x only once a plane.
void FarField::add_moments(const Grid& grid, const Box& box, const View* sources, const View* share,
                           double* moments) const {
  std::array<std::vector<int>, 3> nearest;
  std::array<std::vector<Powers>, 3> powers;
  for (int axis = 0; axis < 3; ++axis) {
    for (int index = box.lo[axis]; index < box.hi[axis]; ++index) {
      const int centre = nearest[axis].emplace_back(nearest_centre(grid.domain, axis, index));
      const double x = grid.domain.lower[axis] + index * grid.domain.spacing(axis);
      powers[axis].push_back(powers_of(x - centres_[axis][centre], grid.volume_weights.at(axis, index)));
    }
    nearest[axis].push_back(-1);
  }
  const int length = box.extent(0);
  std::vector<double> line(length);
  std::vector<double> shares(length);
  std::vector<double> columns(static_cast<std::size_t>(length) * (kDegree + 1));
  const auto flush = [&](int source, int j, int k) {
    std::array<Powers, kDegree + 1> in_plane{};  // by the power of y, then of x
    for (int i = 0; i < length; ++i) {
      for (int q = 0; q <= kDegree; ++q) {
        add_scaled(columns[q * length + i], powers[0][i].data(), kDegree + 1, in_plane[q].data());
      }
      if (nearest[0][i + 1] != nearest[0][i]) {
        double* moment =
            moments +
            (cells_.position({nearest[0][i], nearest[1][j], nearest[2][k]}) * count_ + source) * kTerms;
        for (const auto& [p, q, r] : multipole::monomials()) {
          *moment++ += in_plane[q][p] * powers[2][k][r];
        }
        in_plane = {};
      }
    }
    std::ranges::fill(columns, 0.0);
  };
  for_each_point({{0, 0, 0}, {count_, 1, box.extent(2)}}, [&](const Index& task) {
    for (int j = 0; j < box.extent(1); ++j) {
      const Index first{box.lo[0], box.lo[1] + j, box.lo[2] + task[2]};
      read_row(grid.layout, sources[task[0]], first, length, line.data());
      if (share != nullptr) {
        read_row(grid.layout, *share, first, length, shares.data());
        std::ranges::transform(line, shares, line.begin(), std::multiplies{});
      }
      for (int q = 0; q <= kDegree; ++q) {
        add_scaled(powers[1][j][q], line.data(), length, &columns[q * length]);
      }
      if (nearest[1][j + 1] != nearest[1][j]) {
        flush(task[0], j, task[2]);
      }
    }
  });
}

std::vector<double> FarField::with_images(const std::vector<double>& moments) const {
  std::vector<double> whole(moments.size());
  for (const Image& image : reflections_of(problem_.domain())) {
    for_each_point(cells_, [&](const Index& cell) {
      Index mirrored = cell;
      for (int axis = 0; axis < 3; ++axis) {
        mirrored[axis] = image.sign[axis] > 0 ? cell[axis] : cells_.hi[axis] - 1 - cell[axis];
      }
      const double* from = &moments[cells_.position(cell) * count_ * kTerms];
      double* to = &whole[cells_.position(mirrored) * count_ * kTerms];
      for (const Parity& parity : problem_.model.far_fields) {
        for (const Index& exponents : multipole::monomials()) {
          int sign = image.factor(parity);
          for (int axis = 0; axis < 3; ++axis) {
            sign *= exponents[axis] % 2 == 1 ? image.sign[axis] : 1;
          }
          *to++ += sign * *from++;
        }
      }
    });
  }
  return whole;
}

void FarField::update(const Mesh& mesh, const std::deque<LevelData>& levels) {
  const std::vector<int> sources = first_numbers(count_);
  std::vector<double> total(polynomials_.size());
  for (int level = 0; level < mesh.depth(); ++level) {
    const std::vector<Call> calls = levels[level].calls();
    const Parts tiles = tiles_of(mesh[level].inside(mesh[level].owned));
    const std::vector<double> sums =
        reduce_tiles(tiles, static_cast<int>(total.size()), 0, [&](const Part& tile, double* moments) {
          const Grid& grid = mesh[level].grids[tile.grid];
          Call call = calls[tile.grid];
          call.box = tile.box;
          thread_local Scratch scratch;
          call.out = scratch.arrays(grid, tile.box, sources);
          levels[level].kernels.far_sources.run(call);
          add_moments(grid, tile.box, call.out, mesh.share(level, tile.grid), moments);
        });
    std::ranges::transform(total, sums, total.begin(), std::plus{});
  }
  const std::vector<double> moments = with_images(total);
  for (std::size_t first = 0; first < moments.size(); first += kTerms) {
    multipole::polynomial_from_moments(std::span(moments).subspan(first, kTerms),
                                       std::span(polynomials_).subspan(first, kTerms));
  }
}

void FarField::evaluate(const Domain& domain, const Box& box, std::vector<double>& values) const {
  const std::size_t per_centre = static_cast<std::size_t>(count_) * kTerms;
  values.assign(box.size() * count_ * 4, 0.0);
  std::vector<Point> points(box.size());
  for_each_point(cells_, [&](const Index& cell) {
    for_each_point(box, [&](const Index& at) {
      Point& point = points[box.position(at)] = domain.position(at);
      for (int axis = 0; axis < 3; ++axis) {
        point[axis] -= centres_[axis][cell[axis]];
      }
    });
    multipole::add_values(std::span(polynomials_).subspan(cells_.position(cell) * per_centre, per_centre),
                          points, values);
  });
}

}  // namespace kaup
