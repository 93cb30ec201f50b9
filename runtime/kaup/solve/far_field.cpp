#include "kaup/solve/far_field.hpp"

#include <algorithm>
#include <cmath>

#include "kaup/grid/images.hpp"
#include "kaup/grid/scratch.hpp"
#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"
#include "kaup/solve/multipole.hpp"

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

void add_scaled(double factor, const double* values, int count, double* sums) {
#pragma omp simd
  for (int n = 0; n < count; ++n) {
    sums[n] += factor * values[n];
  }
}

}  // namespace

FarField::FarField(const Level& level)
    : level_(level), count_(static_cast<int>(level.problem.model.far_fields.size())) {
  const Domain& domain = level.grid.domain;
  const auto half_width = [&](int axis) { return (domain.upper[axis] - domain.lower[axis]) / 2; };
  const double shortest = std::min({half_width(0), half_width(1), half_width(2)});
  for (int axis = 0; axis < 3; ++axis) {
    // Centres lie half a short half-width apart, and keep about a whole one from the ends.
    const double gap = shortest / 2;
    const int each_side = static_cast<int>(std::lround((half_width(axis) - shortest) / gap));
    for (int n = -each_side; n <= each_side; ++n) {
      centres_[axis].position.push_back(domain.lower[axis] + half_width(axis) + n * gap);
    }
    for (int i = 0; i < domain.points[axis]; ++i) {
      const int n =
          static_cast<int>(std::lround((i - domain.intervals(axis) / 2.0) * domain.spacing(axis) / gap));
      centres_[axis].nearest.push_back(std::clamp(n, -each_side, each_side) + each_side);
    }
    cells_.hi[axis] = 2 * each_side + 1;
  }
  polynomials_.resize(cells_.size() * count_ * kTerms);
}

// Sums along y first, which needs no sum across SIMD lanes, and along x only once a plane.
void FarField::add_plane_moments(int k, double* moments) const {
  const Grid& grid = level_.grid;
  const Box& box = grid.interior;
  const auto weighted_powers = [&](int axis, int index) {
    const Centres& centres = centres_[axis];
    const double x = grid.domain.lower[axis] + index * grid.domain.spacing(axis);
    return powers_of(x - centres.position[centres.nearest[index]], grid.volume_weights.at(axis, index));
  };
  Call call = level_.call();
  call.box = box.layer(2, k);
  call.out = scratch_plane(grid, k, count_);
  level_.kernels.far_sources.run(call);

  const int length = box.extent(0);
  const Powers along_z = weighted_powers(2, k);
  std::vector<double> line(length);
  std::vector<double> columns(static_cast<std::size_t>(length) * (kDegree + 1));
  std::vector<Powers> along_x;
  for (int i = box.lo[0]; i < box.hi[0]; ++i) {
    along_x.push_back(weighted_powers(0, i));
  }
  for (int source = 0; source < count_; ++source) {
    for (int j = box.lo[1]; j < box.hi[1]; ++j) {
      read_row(grid.layout, call.out[source], {box.lo[0], j, k}, length, line.data());
      const Powers along_y = weighted_powers(1, j);
      for (int q = 0; q <= kDegree; ++q) {
        add_scaled(along_y[q], line.data(), length, &columns[q * length]);
      }
      if (j + 1 < box.hi[1] && centres_[1].nearest[j + 1] == centres_[1].nearest[j]) {
        continue;
      }
      std::array<Powers, kDegree + 1> in_plane{};  // by the power of y, then of x
      for (int i = 0; i < length; ++i) {
        for (int q = 0; q <= kDegree; ++q) {
          add_scaled(columns[q * length + i], along_x[i].data(), kDegree + 1, in_plane[q].data());
        }
        const int centre = centres_[0].nearest[box.lo[0] + i];
        if (i + 1 == length || centres_[0].nearest[box.lo[0] + i + 1] != centre) {
          const Index cell{centre, centres_[1].nearest[j], centres_[2].nearest[k]};
          double* moment = moments + (cells_.position(cell) * count_ + source) * kTerms;
          for (const auto& [p, q, r] : multipole::monomials()) {
            *moment++ += in_plane[q][p] * along_z[r];
          }
          in_plane = {};
        }
      }
      std::ranges::fill(columns, 0.0);
    }
  }
}

std::vector<double> FarField::with_images(const std::vector<double>& moments) const {
  Domain symmetries = level_.grid.domain;
  symmetries.periodic = {};
  std::vector<double> whole(moments.size());
  for (const Image& image : images_of(symmetries, symmetries.computed())) {
    for_each_point(cells_, [&](const Index& cell) {
      Index mirrored = cell;
      for (int axis = 0; axis < 3; ++axis) {
        mirrored[axis] = image.sign[axis] > 0 ? cell[axis] : cells_.hi[axis] - 1 - cell[axis];
      }
      const double* from = &moments[cells_.position(cell) * count_ * kTerms];
      double* to = &whole[cells_.position(mirrored) * count_ * kTerms];
      for (const Parity& parity : level_.problem.model.far_fields) {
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

void FarField::update() {
  const Box& box = level_.grid.interior;
  PlaneSums sums(box.lo[2], box.hi[2], static_cast<int>(polynomials_.size()));
  parallel_for(box.lo[2], box.hi[2], box.size(), [&](int k) { add_plane_moments(k, sums.plane(k)); });
  const std::vector<double> moments = with_images(sums.total(level_.grid.distributed()));
  for (std::size_t first = 0; first < moments.size(); first += kTerms) {
    multipole::polynomial_from_moments(std::span(moments).subspan(first, kTerms),
                                       std::span(polynomials_).subspan(first, kTerms));
  }
}

void FarField::evaluate(const Box& box, std::vector<double>& values) const {
  const std::size_t per_centre = static_cast<std::size_t>(count_) * kTerms;
  values.assign(box.size() * count_ * 4, 0.0);
  std::vector<Point> points(box.size());
  for_each_point(cells_, [&](const Index& cell) {
    for_each_point(box, [&](const Index& at) {
      Point& point = points[box.position(at)] = level_.grid.domain.position(at);
      for (int axis = 0; axis < 3; ++axis) {
        point[axis] -= centres_[axis].position[cell[axis]];
      }
    });
    multipole::add_values(std::span(polynomials_).subspan(cells_.position(cell) * per_centre, per_centre),
                          points, values);
  });
}

}  // namespace kaup
