#include "kaup/time/predictor.hpp"

#include <cmath>

#include "kaup/mesh/sizes.hpp"

namespace kaup {
namespace {

using Complex = std::complex<double>;

constexpr double kMemory = 0.8;  // of the fit, which must span the moments when an oscillation stands still
constexpr double kDriftSteps = 10;  // enough to average an oscillation out

// With change = now - previous, the sums of: change^2, change times the change before it, now times previous,
// and now times its partner's previous.
enum Product { kChange, kLagged, kDirect, kCrossed, kProducts };
enum Fit { kLastChange, kLastLagged, kNumerator, kDenominator, kFitSize };

// One colour of one field. The guess may overwrite `older`.
struct Track {
  const double* now;
  const double* previous;
  const double* older;
  double* guess;
  double* drift;  // may be null
};

// next = value now + change (now - previous) + older_change (previous - older)
struct Recurrence {
  Complex value;
  Complex change;
  Complex older_change;
};

void add_products(const Track& u, const double* partner, std::ptrdiff_t first, std::ptrdiff_t end,
                  double* products) {
  const double *now = u.now, *previous = u.previous, *older = u.older;
  double change = 0, lagged = 0, direct = 0, crossed = 0;
#pragma omp simd reduction(+ : change, lagged, direct, crossed)
  for (std::ptrdiff_t n = first; n < end; ++n) {
    change += (now[n] - previous[n]) * (now[n] - previous[n]);
    lagged += (now[n] - previous[n]) * (previous[n] - older[n]);
    direct += now[n] * previous[n];
    crossed += now[n] * partner[n];
  }
  products[kChange] += change;
  products[kLagged] += lagged;
  products[kDirect] += direct;
  products[kCrossed] += crossed;
}

// The changes of an oscillation obey d[n + 1] + d[n - 1] = b d[n]. This adds one step to the least squares
// for b.
void learn(double change, double lagged, long steps_taken, double* fit) {
  if (steps_taken >= 3) {
    fit[kNumerator] = kMemory * fit[kNumerator] + lagged + fit[kLastLagged];
    fit[kDenominator] = kMemory * fit[kDenominator] + fit[kLastChange];
  }
  fit[kLastChange] = change;
  fit[kLastLagged] = lagged;
}

Recurrence recurrence_for(Complex turn, const double* fit, int known) {
  if (known < 2) {
    return {turn * (2.0 - turn), turn * turn, 0};
  }
  // Its roots are the turn and the two phases of the oscillation.
  const double b = fit[kDenominator] > 0 ? std::clamp(fit[kNumerator] / fit[kDenominator], 0.0, 2.0) : 2.0;
  return {1.0 + (turn - 1.0) * (2 - b), 1.0 + turn * (b - 1), -turn};
}

void extrapolate(const Track& u, const Recurrence& by, double gain, std::ptrdiff_t first,
                 std::ptrdiff_t end) {
  const double *now = u.now, *previous = u.previous, *older = u.older;
  double* guess = u.guess;
  const double b = by.change.real();
  const double c = by.older_change.real();
  if (double* drift = u.drift) {
#pragma omp simd
    for (std::ptrdiff_t n = first; n < end; ++n) {
      const double change = now[n] - previous[n];
      const double mean = drift[n] + gain * (change - drift[n]);
      guess[n] = now[n] + (mean + b * (change - mean) + c * (previous[n] - older[n] - mean));
      drift[n] = mean;
    }
    return;
  }
#pragma omp simd
  for (std::ptrdiff_t n = first; n < end; ++n) {
    guess[n] = now[n] +
               (b * (now[n] - previous[n]) + c * (previous[n] - older[n]));  // a constant stays exactly that
  }
}

void extrapolate(const Track& re, const Track& im, const Recurrence& by, std::ptrdiff_t first,
                 std::ptrdiff_t end) {
  const double ar = by.value.real(), ai = by.value.imag();
  const double br = by.change.real(), bi = by.change.imag();
  const double cr = by.older_change.real(), ci = by.older_change.imag();
  const Track u = re, v = im;
#pragma omp simd
  for (std::ptrdiff_t n = first; n < end; ++n) {
    const double x = u.now[n], y = v.now[n];
    const double dx = x - u.previous[n], dy = y - v.previous[n];
    const double ox = u.previous[n] - u.older[n], oy = v.previous[n] - v.older[n];
    u.guess[n] = ar * x - ai * y + br * dx - bi * dy + cr * ox - ci * oy;
    v.guess[n] = ar * y + ai * x + br * dy + bi * dx + cr * oy + ci * ox;
  }
}

// Lagrange's weights. The states have their times in `lag`, which becomes their distance from `time`.
std::vector<Term> polynomial_through(std::vector<Term> states, double time) {
  for (Term& state : states) {
    for (const Term& other : states) {
      state.weight *= &other == &state ? 1 : (time - other.lag) / (state.lag - other.lag);
    }
  }
  for (Term& state : states) {
    state.lag = time - state.lag;
  }
  return states;
}

}  // namespace

std::vector<int> Predictor::drifting(const Model& model, bool fits_oscillations) {
  return fits_oscillations && model.description.evolves ? model.of_kind({Kind::elliptic})
                                                        : std::vector<int>{};
}

Predictor::Predictor(Solution& solution, TimeLevels& levels, bool fits_oscillations)
    : solution_(solution),
      levels_(levels),
      fits_oscillations_(fits_oscillations),
      groups_(components_of(solution.problem.model)),
      drifting_(drifting(solution.problem.model, fits_oscillations)),
      drift_(solution.allocate(drifting_)),
      fits_(kFitSize * groups_.size()) {}

void Predictor::reset() {
  drift_ = solution_.allocate(drifting_);
  std::ranges::fill(fits_, 0.0);
  learnt_at_ = -1;
}

void Predictor::guess_first_stage(long steps_taken, double ahead) {
  if (fits_oscillations_ && levels_.known > 0) {
    extrapolate_oscillations(steps_taken);
  } else {
    std::vector<Term> states{{&solution_.fields, 1, 0},
                             {&levels_.previous, 1, -levels_.gaps[0]},
                             {&levels_.older, 1, -levels_.gaps[0] - levels_.gaps[1]}};
    states.resize(1 + levels_.known);
    for (const Components& fields : groups_) {
      blend(solution_, fields, polynomial_through(states, ahead), levels_.aside());
    }
  }
  for (const Components& fields : groups_) {
    hold_fixed_values(solution_, fields, solution_.fields, levels_.aside());
  }
}

void Predictor::guess_next_stage(double from, double to) const {
  std::vector<Term> states{
      {&solution_.fields, 1, from}, {&levels_.aside(), 1, 0}, {&levels_.previous, 1, -levels_.gaps[0]}};
  states.resize(levels_.known > 0 ? 3 : 2);
  const bool is_explicit =
      solution_.problem.gamma_dt == 0 &&
      !solution_.problem.any_rule(solution_.problem.all_fields(), std::mem_fn(&Rule::is_solved));
  for (const Components& fields : groups_) {
    if (from != to && !(is_explicit && solution_.problem.model.fields[fields[0]].kind == Kind::evolved)) {
      blend(solution_, fields, polynomial_through(states, to), solution_.fields);
      hold_fixed_values(solution_, fields, levels_.aside(), solution_.fields);
    }
  }
}

void Predictor::extrapolate_oscillations(long steps_taken) {
  const Mesh& mesh = solution_.mesh;
  const auto track = [&](int level, int grid, int field, int colour) -> Track {
    const auto in = [&](const MeshArrays& arrays) { return arrays[level][grid][field][colour]; };
    return {in(solution_.fields), in(levels_.previous), in(levels_.older), in(levels_.aside()), in(drift_)};
  };
  std::vector<double> products(kProducts * solution_.problem.model.fields.size());
  for (int level = 0; level < mesh.depth(); ++level) {
    const std::vector<double> sums = reduce_tiles(
        sample_of(mesh[level]), static_cast<int>(products.size()), 0, [&](const Part& tile, double* results) {
          for_each_sampled_row(
              mesh[level], tile, [&](int colour, std::ptrdiff_t first, std::ptrdiff_t end, int) {
                for (const Components& fields : groups_) {
                  for (const int field : colour == 0 ? std::span(fields) : std::span<const int>()) {
                    const int partner = fields.front() + fields.back() - field;
                    add_products(track(level, tile.grid, field, 0),
                                 levels_.previous[level][tile.grid][partner][0], first, end,
                                 results + kProducts * field);
                  }
                }
              });
        });
    std::ranges::transform(products, sums, products.begin(), std::plus{});
  }

  const bool is_new = std::exchange(learnt_at_, steps_taken) != steps_taken;
  std::vector<Recurrence> recurrences;
  for (const Components& fields : groups_) {
    const double *front = &products[kProducts * fields.front()], *back = &products[kProducts * fields.back()];
    double* fit = &fits_[kFitSize * recurrences.size()];
    if (is_new) {
      learn(front[kChange] + back[kChange], front[kLagged] + back[kLagged], steps_taken, fit);
    }
    const Complex overlap(front[kDirect] + back[kDirect], back[kCrossed] - front[kCrossed]);
    const bool turns = fields.size() == 2 && std::isnormal(std::abs(overlap));
    recurrences.push_back(recurrence_for(turns ? overlap / std::abs(overlap) : 1.0, fit, levels_.known));
  }
  const double gain = is_new ? 1 / std::clamp(static_cast<double>(steps_taken), 1.0, kDriftSteps) : 0;
  for (int level = 0; level < mesh.depth(); ++level) {
    for_each_run(mesh[level], [&](int grid, int colour, std::ptrdiff_t first, std::ptrdiff_t end) {
      for (std::size_t n = 0; n < groups_.size(); ++n) {
        const Track front = track(level, grid, groups_[n].front(), colour);
        if (groups_[n].size() == 1) {
          extrapolate(front, recurrences[n], gain, first, end);
        } else {
          extrapolate(front, track(level, grid, groups_[n].back(), colour), recurrences[n], first, end);
        }
      }
    });
  }
}

void Predictor::adopt(const Predictor& other) {
  solution_.mesh.adopt(other.solution_.mesh, other.drift_, drift_, solution_.problem.slots(drifting_));
  fits_ = other.fits_;
  learnt_at_ = other.learnt_at_;
}

void Predictor::transfer(Archive& archive) {
  archive.numbers("fits", fits_);
  archive.scalars("learnt_at", learnt_at_);
  for (const int field : drifting_) {
    archive.array(solution_.problem.name_of(field) + ".drift", solution_.mesh, drift_, field,
                  solution_.problem.model.fields[field].parity);
  }
}

}  // namespace kaup
