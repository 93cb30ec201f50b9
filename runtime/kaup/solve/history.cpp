#include "kaup/solve/history.hpp"

#include <algorithm>
#include <complex>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"

namespace kaup {
namespace {

using Complex = std::complex<double>;

constexpr int kPlanesPerSample = 4;
constexpr double kMemory = 0.8;  // of the fit, which must span the moments when an oscillation stands still
constexpr double kDriftSteps = 10;  // enough to average an oscillation out

// With change = now - previous: sums of change^2, change older, now previous and now times its partner's
// previous.
enum Product { kChange, kLagged, kDirect, kCrossed, kProducts };
enum Fit { kLastChange, kLastLagged, kNumerator, kDenominator, kFitSize };

// A real field, or the two parts of a complex one.
using Group = std::vector<int>;

std::vector<Group> groups_of(const Model& model) {
  std::vector<Group> groups;
  std::vector<int> singles = first_numbers(model.fields.size());
  for (const auto& [real, imaginary] : model.complex_pairs) {
    groups.push_back({real, imaginary});
    std::erase(singles, real);
    std::erase(singles, imaginary);
  }
  for (const int field : singles) {
    groups.push_back({field});
  }
  return groups;
}

// One colour of one field. The guess overwrites `previous`.
struct Track {
  const double* now;
  double* previous;
  float* older;
  float* drift;  // may be null
};

Track track_of(const Level& level, const History& history, int field, int colour) {
  return {level.fields[field][colour], history.previous[field][colour], history.older[field][colour],
          history.drift[field][colour]};
}

void add_products(const Grid& grid, int k, const Track& u, const double* partner, double* products) {
  const double *now = u.now, *previous = u.previous;
  const float* older = u.older;
  for (int j = grid.interior.lo[1]; j < grid.interior.hi[1]; ++j) {
    const int parity = grid.layout.parity(0, j, k);
    const std::ptrdiff_t first = grid.layout.row(j, k) + grid.layout.slot(parity, grid.interior.lo[0]);
    const std::ptrdiff_t end = grid.layout.row(j, k) + grid.layout.slot(parity, grid.interior.hi[0]);
    double change = 0, lagged = 0, direct = 0, crossed = 0;
#pragma omp simd reduction(+ : change, lagged, direct, crossed)
    for (std::ptrdiff_t n = first; n < end; ++n) {
      change += (now[n] - previous[n]) * (now[n] - previous[n]);
      lagged += (now[n] - previous[n]) * older[n];
      direct += now[n] * previous[n];
      crossed += now[n] * partner[n];
    }
    products[kChange] += change;
    products[kLagged] += lagged;
    products[kDirect] += direct;
    products[kCrossed] += crossed;
  }
}

// For each field, over a sample of the interior that does not depend on the ranks.
std::vector<double> measure_products(const Level& level, const History& history,
                                     const std::vector<Group>& groups) {
  const Box& box = level.grid.interior;
  PlaneSums sums(box.lo[2], box.hi[2], kProducts * level.fields.size());
  parallel_for(box.lo[2], box.hi[2], box.size(), [&](int k) {
    for (std::size_t g = 0; k % kPlanesPerSample == 0 && g < groups.size(); ++g) {
      for (const int field : groups[g]) {
        const int partner = groups[g].front() + groups[g].back() - field;
        add_products(level.grid, k, track_of(level, history, field, 0), history.previous[partner][0],
                     sums.plane(k) + kProducts * field);
      }
    }
  });
  return sums.total(level.grid.distributed());
}

// next = value now + change (now - previous) + older_change older.
struct Extrapolation {
  Complex value;
  Complex change;
  Complex older_change;
  double drift_gain = 0;  // the share of the latest change in the running mean
};

// The changes of an oscillation obey d[n + 1] + d[n - 1] = b d[n]. Returns b by least squares.
double fit_oscillation(double change, double lagged, long steps_taken, double* fit) {
  if (steps_taken >= 3) {
    fit[kNumerator] = kMemory * fit[kNumerator] + lagged + fit[kLastLagged];
    fit[kDenominator] = kMemory * fit[kDenominator] + fit[kLastChange];
  }
  fit[kLastChange] = change;
  fit[kLastLagged] = lagged;
  return fit[kDenominator] > 0 ? std::clamp(fit[kNumerator] / fit[kDenominator], 0.0, 2.0) : 2.0;
}

Extrapolation extrapolation_of(const Group& group, const std::vector<double>& products, long steps_taken,
                               double* fit) {
  const auto total = [&](Product product) {
    return products[kProducts * group.front() + product] + products[kProducts * group.back() + product];
  };
  const double b = fit_oscillation(total(kChange), total(kLagged), steps_taken, fit);
  const double sine =
      products[kProducts * group.back() + kCrossed] - products[kProducts * group.front() + kCrossed];
  const Complex turn =
      group.size() == 2 && total(kDirect) > 0 ? std::polar(1.0, std::atan2(sine, total(kDirect))) : 1.0;
  if (steps_taken < 2) {
    return steps_taken == 0 ? Extrapolation{1, 0, 0} : Extrapolation{turn * (2.0 - turn), turn * turn, 0};
  }
  // The recurrence whose roots are the turn and the two phases of the oscillation
  return {1.0 + (turn - 1.0) * (2 - b), 1.0 + turn * (b - 1), -turn};
}

void extrapolate(const Track& u, const Extrapolation& by, std::ptrdiff_t first, std::ptrdiff_t end) {
  const double* now = u.now;
  double* previous = u.previous;
  float* older = u.older;
  const double b = by.change.real();
  const double c = by.older_change.real();
  if (float* drift = u.drift) {
    const double gain = by.drift_gain;
#pragma omp simd
    for (std::ptrdiff_t n = first; n < end; ++n) {
      const double change = now[n] - previous[n];
      const double mean = drift[n] + gain * (change - drift[n]);
      previous[n] = now[n] + (mean + b * (change - mean) + c * (older[n] - mean));
      older[n] = static_cast<float>(change);
      drift[n] = static_cast<float>(mean);
    }
    return;
  }
#pragma omp simd
  for (std::ptrdiff_t n = first; n < end; ++n) {
    const double change = now[n] - previous[n];
    previous[n] = now[n] + (b * change + c * older[n]);  // a constant stays exactly constant
    older[n] = static_cast<float>(change);
  }
}

void extrapolate(const Track& re, const Track& im, const Extrapolation& by, std::ptrdiff_t first,
                 std::ptrdiff_t end) {
  const double ar = by.value.real(), ai = by.value.imag();
  const double br = by.change.real(), bi = by.change.imag();
  const double cr = by.older_change.real(), ci = by.older_change.imag();
  const double *now_x = re.now, *now_y = im.now;
  double *previous_x = re.previous, *previous_y = im.previous;
  float *older_x = re.older, *older_y = im.older;
#pragma omp simd
  for (std::ptrdiff_t n = first; n < end; ++n) {
    const double x = now_x[n], y = now_y[n];
    const double dx = x - previous_x[n], dy = y - previous_y[n];
    const double ox = older_x[n], oy = older_y[n];
    previous_x[n] = ar * x - ai * y + br * dx - bi * dy + cr * ox - ci * oy;
    previous_y[n] = ar * y + ai * x + br * dy + bi * dx + cr * oy + ci * ox;
    older_x[n] = static_cast<float>(dx);
    older_y[n] = static_cast<float>(dy);
  }
}

// Boundary values that are held must not turn with their pair.
void hold_fixed_values(const Level& level, const Group& pair, int k, const FieldSet& guess) {
  const Layout& layout = level.grid.layout;
  for (const Patch& patch : level.patches) {
    if (patch.rule->type == Rule::Type::fixed && std::ranges::count(pair, patch.field) > 0 &&
        patch.box.contains(2, k)) {
      for_each_point(patch.box.layer(2, k), [&](const Index& at) {
        layout.at(guess[patch.field], at) = layout.at(level.fields[patch.field], at);
      });
    }
  }
}

}  // namespace

std::vector<int> drifting(const Level& level) {
  return level.evolved.empty() ? std::vector<int>{} : level.elliptic;
}

History::History(const Level& level)
    : previous(level.fields.size(), level.grid.half_size),
      older(level.evolved.empty() ? 0 : level.fields.size(), level.grid.half_size),
      drift(older.size(), level.grid.half_size, drifting(level)),
      fits(kFitSize * groups_of(level.problem.model).size()) {}

void History::reset(const Level& level) {
  previous.assign([&](int field, int colour, std::size_t n) { return level.fields[field][colour][n]; });
  older.assign([](int /*field*/, int /*colour*/, std::size_t /*n*/) { return 0; });
  for (const int field : drifting(level)) {
    for (float* half : drift[field]) {
      std::fill_n(half, level.grid.half_size, 0.0F);
    }
  }
  std::ranges::fill(fits, 0.0);
}

void History::advance(Level& level, long steps_taken) {
  const Grid& grid = level.grid;
  const std::vector<Group> groups = groups_of(level.problem.model);
  const std::vector<double> products = measure_products(level, *this, groups);
  std::vector<Extrapolation> extrapolations;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    extrapolations.push_back(extrapolation_of(groups[g], products, steps_taken, &fits[kFitSize * g]));
    extrapolations.back().drift_gain = 1 / std::clamp(static_cast<double>(steps_taken), 1.0, kDriftSteps);
  }
  parallel_for(grid.stored.lo[2], grid.stored.hi[2], grid.stored.size(), [&](int k) {
    const std::ptrdiff_t first = grid.layout.row(grid.stored.lo[1], k) + grid.first_slot;
    const std::ptrdiff_t end = first + grid.layout.stride_z;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (int colour = 0; colour < 2; ++colour) {
        const Track front = track_of(level, *this, groups[g].front(), colour);
        if (groups[g].size() == 1) {
          extrapolate(front, extrapolations[g], first, end);
        } else {
          extrapolate(front, track_of(level, *this, groups[g].back(), colour), extrapolations[g], first, end);
        }
      }
      if (groups[g].size() == 2) {
        hold_fixed_values(level, groups[g], k, previous);
      }
    }
  });
  std::swap(level.fields, previous);
}

void History::retreat(Level& level) {
  std::swap(level.fields, previous);
  previous.assign([&](int field, int colour, std::size_t n) {
    return level.fields[field][colour][n] - older[field][colour][n];
  });
}

}  // namespace kaup
