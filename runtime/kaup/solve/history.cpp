#include "kaup/solve/history.hpp"

#include <algorithm>
#include <complex>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"

namespace kaup {
namespace {

using Complex = std::complex<double>;

// next = value u + change (u - previous) + older_change older. Written so, a constant stays exactly constant.
struct Extrapolation {
  Complex value;
  Complex change;
  Complex older_change;
};

Extrapolation extrapolation(long steps_taken, double turn) {
  const Complex r = std::polar(1.0, turn);
  if (steps_taken == 0) {
    return {r, 0, 0};
  }
  if (steps_taken == 1) {
    return {2.0 * r - r * r, r * r, 0};
  }
  return {3.0 * r * (1.0 - r) + r * r * r, (3.0 - r) * r * r, -r * r * r};
}

// One colour of one field. The guess overwrites `previous`.
struct Track {
  const double* now;
  double* previous;
  float* older;
};

void extrapolate(const Track& u, const Extrapolation& plain, std::ptrdiff_t first, std::ptrdiff_t end) {
  const auto [now, previous, older] = u;
  const double b = plain.change.real();
  const double c = plain.older_change.real();
#pragma omp simd
  for (std::ptrdiff_t n = first; n < end; ++n) {
    const double change = now[n] - previous[n];
    previous[n] = now[n] + (b * change + c * older[n]);
    older[n] = static_cast<float>(change);
  }
}

// Returns the sum of weight conj(previous) now, whose argument is the last turn.
Complex extrapolate_pair(const Track& re, const Track& im, const Extrapolation& turning, std::ptrdiff_t first,
                         std::ptrdiff_t end, const double* weight) {
  const double ar = turning.value.real(), ai = turning.value.imag();
  const double br = turning.change.real(), bi = turning.change.imag();
  const double cr = turning.older_change.real(), ci = turning.older_change.imag();
  const auto [now_x, previous_x, older_x] = re;
  const auto [now_y, previous_y, older_y] = im;
  double dot = 0;
  double cross = 0;
#pragma omp simd reduction(+ : dot, cross)
  for (std::ptrdiff_t n = first; n < end; ++n) {
    const double x = now_x[n], y = now_y[n];
    const double px = previous_x[n], py = previous_y[n];
    const double dx = x - px, dy = y - py;
    const double ox = older_x[n], oy = older_y[n];
    dot += weight[n - first] * (px * x + py * y);
    cross += weight[n - first] * (px * y - py * x);
    previous_x[n] = ar * x - ai * y + br * dx - bi * dy + cr * ox - ci * oy;
    previous_y[n] = ar * y + ai * x + br * dy + bi * dx + cr * oy + ci * ox;
    older_x[n] = static_cast<float>(dx);
    older_y[n] = static_cast<float>(dy);
  }
  return {dot, cross};
}

// Only the interior turns: boundary values that are held must stay as they are.
Complex extrapolate_pair_plane(const Grid& grid, int colour, int k, const Track& re, const Track& im,
                               const Extrapolation& plain, const Extrapolation& turning) {
  const Layout& layout = grid.layout;
  const Box& interior = grid.interior;
  const Weights weights = grid.norm_weights.view();
  std::ptrdiff_t done = layout.row(grid.stored.lo[1], k) + grid.first_slot;
  const auto plain_up_to = [&](std::ptrdiff_t end) {
    extrapolate(re, plain, done, end);
    extrapolate(im, plain, done, end);
  };
  Complex overlap = 0;
  for (int j = interior.lo[1]; j < interior.hi[1] && interior.contains(2, k); ++j) {
    const int parity = layout.parity(colour, j, k);
    const int first = layout.slot(parity, interior.lo[0]);
    plain_up_to(layout.row(j, k) + first);
    done = layout.row(j, k) + layout.slot(parity, interior.hi[0]);
    overlap += weights.y[j] * weights.z[k] *
               extrapolate_pair(re, im, turning, layout.row(j, k) + first, done, weights.x[parity] + first);
  }
  plain_up_to(layout.row(grid.stored.hi[1], k) + grid.first_slot);
  return overlap;
}

}  // namespace

History::History(const Level& level)
    : previous(level.fields.size(), level.grid.half_size),
      older(level.evolved.empty() ? 0 : level.fields.size(), level.grid.half_size),
      turns(level.problem.model.complex_pairs.size()) {}

void History::reset(const Level& level) {
  previous.assign([&](int field, int colour, std::size_t n) { return level.fields[field][colour][n]; });
  older.assign([](int /*field*/, int /*colour*/, std::size_t /*n*/) { return 0; });
  std::ranges::fill(turns, -level.problem.settings.phase_frame * level.problem.settings.dt);
}

void History::advance(Level& level, long steps_taken) {
  const Grid& grid = level.grid;
  const auto& pairs = level.problem.model.complex_pairs;
  std::vector<int> singles = first_numbers(level.fields.size());
  std::vector<Extrapolation> turning;
  for (std::size_t n = 0; n < pairs.size(); ++n) {
    std::erase(singles, pairs[n][0]);
    std::erase(singles, pairs[n][1]);
    turning.push_back(extrapolation(steps_taken, turns[n]));
  }
  const Extrapolation plain = extrapolation(steps_taken, 0);
  PlaneSums overlaps(grid.stored.lo[2], grid.stored.hi[2], 2 * static_cast<int>(pairs.size()));
  parallel_for(grid.stored.lo[2], grid.stored.hi[2], grid.stored.size(), [&](int k) {
    const std::ptrdiff_t first = grid.layout.row(grid.stored.lo[1], k) + grid.first_slot;
    for (int colour = 0; colour < 2; ++colour) {
      const auto track = [&](int field) {
        return Track{level.fields[field][colour], previous[field][colour], older[field][colour]};
      };
      for (const int field : singles) {
        extrapolate(track(field), plain, first, first + grid.layout.stride_z);
      }
      for (std::size_t n = 0; n < pairs.size(); ++n) {
        const Complex overlap = extrapolate_pair_plane(grid, colour, k, track(pairs[n][0]),
                                                       track(pairs[n][1]), plain, turning[n]);
        overlaps.plane(k)[2 * n] += overlap.real();
        overlaps.plane(k)[2 * n + 1] += overlap.imag();
      }
    }
  });
  const std::vector<double> total = overlaps.total(grid.distributed());
  for (std::size_t n = 0; n < pairs.size() && steps_taken > 0; ++n) {
    turns[n] = total[2 * n] > 0 ? std::atan2(total[2 * n + 1], total[2 * n]) : 0;
  }
  std::swap(level.fields, previous);
}

void History::retreat(Level& level) {
  std::swap(level.fields, previous);
  previous.assign([&](int field, int colour, std::size_t n) {
    return level.fields[field][colour][n] - older[field][colour][n];
  });
}

}  // namespace kaup
