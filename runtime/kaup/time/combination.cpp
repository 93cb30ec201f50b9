#include "kaup/time/combination.hpp"

#include <cmath>

#include "kaup/core/rows.hpp"
#include "kaup/mesh/sizes.hpp"

namespace kaup {
namespace {

constexpr std::ptrdiff_t kChunk = 256;
using Chunk = std::array<std::array<double, kChunk>, 2>;

constexpr std::size_t kMostTerms = 6;  // in one pass

// Adds weight times (value - base) of each term. Memory serves several arrays at once faster than in turn.
template <std::size_t Count>
void add_terms(std::array<const double*, kMostTerms> values, std::array<double, kMostTerms> weights,
               const double* base, std::ptrdiff_t count, double* sums) {
#pragma omp simd
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    double sum = sums[n];
#pragma GCC unroll 6
    for (std::size_t term = 0; term < Count; ++term) {
      sum += weights[term] * (values[term][n] - base[n]);
    }
    sums[n] = sum;
  }
}

constexpr std::array kAdders{add_terms<1>, add_terms<2>, add_terms<3>,
                             add_terms<4>, add_terms<5>, add_terms<6>};
constexpr std::array<double, kChunk> kZeros{};

// Evaluates a sum on short runs of memory, which stay in the nearest cache while the terms are added.
class Sum {
 public:
  Sum(const Solution& solution, const Components& fields, std::span<const Term> terms, bool is_blend)
      : fields_(fields), is_blend_(is_blend && fields.size() == 1) {
    for (const Term& term : terms) {
      if (term.weight != 0 || &term == terms.data()) {
        const double angle = -solution.problem.phase_frames[fields[0]] * term.lag;
        terms_.emplace_back(term.arrays, term.weight * std::polar(1.0, angle));
      }
    }
  }

  // Calls take(part, first, count, values) for each part of the components.
  template <class Take>
  void over(int level, int grid, int colour, std::ptrdiff_t first, std::ptrdiff_t end, Take&& take) const {
    Chunk sums;
    for (; first < end; first += kChunk) {
      const std::ptrdiff_t count = std::min(kChunk, end - first);
      const auto in = [&](const MeshArrays* arrays, int field) {
        return (*arrays)[level][grid][field][colour] + first;
      };
      if (fields_.size() == 2) {
        sum_pair(in, count, sums[0].data(), sums[1].data());
      } else {
        sum_single(in, count, sums[0].data());
      }
      for (std::size_t part = 0; part < fields_.size(); ++part) {
        take(fields_[part], first, count, sums[part].data());
      }
    }
  }

 private:
  template <class In>
  void sum_single(const In& in, std::ptrdiff_t count, double* sums) const {
    std::fill_n(sums, count, 0.0);
    const double* base = is_blend_ ? in(terms_[0].first, fields_[0]) : kZeros.data();
    for (std::size_t term = 0; term < terms_.size(); term += kMostTerms) {
      std::array<const double*, kMostTerms> values{};
      std::array<double, kMostTerms> weights{};
      const std::size_t taken = std::min(kMostTerms, terms_.size() - term);
      for (std::size_t n = 0; n < taken; ++n) {
        values[n] = in(terms_[term + n].first, fields_[0]);
        weights[n] = terms_[term + n].second.real();
      }
      kAdders[taken - 1](values, weights, base, count, sums);
    }
    if (is_blend_) {
      add_scaled(1, base, static_cast<int>(count), sums);
    }
  }

  template <class In>
  void sum_pair(const In& in, std::ptrdiff_t count, double* re, double* im) const {
    std::fill_n(re, count, 0.0);
    std::fill_n(im, count, 0.0);
    for (const auto& [arrays, weight] : terms_) {
      const double *x = in(arrays, fields_[0]), *y = in(arrays, fields_[1]);
      const double a = weight.real(), b = weight.imag();
#pragma omp simd
      for (std::ptrdiff_t n = 0; n < count; ++n) {
        re[n] += a * x[n] - b * y[n];
        im[n] += a * y[n] + b * x[n];
      }
    }
  }

  const Components& fields_;
  bool is_blend_;
  std::vector<std::pair<const MeshArrays*, std::complex<double>>> terms_;
};

void store(const Solution& solution, const Sum& sum, const MeshArrays& out) {
  for (int level = 0; level < solution.mesh.depth(); ++level) {
    for_each_run(solution.mesh[level], [&](int grid, int colour, std::ptrdiff_t first, std::ptrdiff_t end) {
      sum.over(level, grid, colour, first, end,
               [&](int field, std::ptrdiff_t start, std::ptrdiff_t count, const double* values) {
                 std::copy_n(values, count, out[level][grid][field][colour] + start);
               });
    });
  }
}

// A face's second condition decides a layer inside it, whatever the rate.
Parts free_tiles(const LevelData& data, const Components& fields) {
  Parts tiles;
  for (const Part& tile : sample_of(data.level)) {
    std::vector<Box> boxes{tile.box};
    for (const Wall& wall : data.walls) {
      if (wall.depth > 0 && std::ranges::count(fields, wall.field) > 0) {
        boxes = without(boxes, wall.box);
      }
    }
    std::ranges::transform(boxes, std::back_inserter(tiles), [&](const Box& box) {
      return Part{tile.grid, box};
    });
  }
  return tiles;
}

}  // namespace

std::vector<Components> components_of(const Model& model) {
  std::vector<Components> groups;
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

std::vector<Components> evolved_components(const Model& model) {
  std::vector<Components> groups = components_of(model);
  std::erase_if(groups,
                [&](const Components& fields) { return model.fields[fields[0]].kind != Kind::evolved; });
  return groups;
}

void combine(const Solution& solution, const Components& fields, std::span<const Term> terms,
             const MeshArrays& out) {
  store(solution, {solution, fields, terms, false}, out);
}

void blend(const Solution& solution, const Components& fields, std::span<const Term> terms,
           const MeshArrays& out) {
  store(solution, {solution, fields, terms, true}, out);
}

double size_of(const Solution& solution, const Components& fields, std::span<const Term> terms,
               Coverage coverage) {
  const Sum sum(solution, fields, terms, false);
  std::array<double, 2> totals{};
  for (int depth = 0; depth < solution.mesh.depth(); ++depth) {
    const Level& level = solution.mesh[depth];
    const std::vector<double> sums = reduce_tiles(
        free_tiles(solution.levels[depth], fields), 2, 0, [&](const Part& tile, double* results) {
          const auto add = [&](int colour, std::ptrdiff_t first, std::ptrdiff_t end, int /*parity*/ = 0) {
            sum.over(depth, tile.grid, colour, first, end,
                     [&](int, std::ptrdiff_t, std::ptrdiff_t count, const double* values) {
                       double squares = 0;
#pragma omp simd reduction(+ : squares)
                       for (std::ptrdiff_t n = 0; n < count; ++n) {
                         squares += values[n] * values[n];
                       }
                       results[0] += squares;
                     });
            results[1] += static_cast<double>(end - first);
          };
          if (coverage == Coverage::sample) {
            for_each_sampled_row(level, tile, add);
          } else {
            for_each_half_row(level.grids[tile.grid].layout, tile.box, add);
          }
        });
    totals = {totals[0] + sums[0], totals[1] + sums[1]};
  }
  return std::sqrt(totals[0] / std::max(1.0, totals[1]));
}

void hold_fixed_values(const Solution& solution, const Components& fields, const MeshArrays& from,
                       const MeshArrays& to) {
  for_each_wall(solution, fields, [&](int level, const Wall& wall) {
    if (fields.size() == 2 && wall.rule->type == Rule::Type::fixed) {
      copy_box(solution.mesh[level].grids[wall.grid].layout, from[level][wall.grid][wall.field],
               to[level][wall.grid][wall.field], wall.box);
    }
  });
}

}  // namespace kaup
