#include "kaup/equations/wall_stencil.hpp"

#include "kaup/equations/wall_evaluator.hpp"

namespace kaup {
namespace {

constexpr std::array kSecondOrder{-3.0 / 2, 2.0, -1.0 / 2};
constexpr std::array kFourthOrder{-25.0 / 12, 4.0, -3.0, 4.0 / 3, -1.0 / 4};
constexpr std::array kThirdDifference{1.0, -3.0, 3.0, -1.0};
constexpr std::array kFifthDifference{1.0, -5.0, 10.0, -10.0, 5.0, -1.0};
// Along the face, the fourth-order weights outweigh the point's own fivefold, and plain sweeps diverge.
constexpr double kDampingAlongFace = 2.5;

int inward_of(const Wall& wall) { return wall.face % 2 == 0 ? 1 : -1; }

Index directions_at(const Level& level, const Wall& wall, const Index& at, const Point& gradient) {
  const int normal = wall.face / 2;
  Index directions{};
  for (int axis = 0; axis < 3; ++axis) {
    const bool is_bounded = !level.domain.periodic[axis];
    const bool is_forward = (gradient[axis] > 0) == (gradient[normal] * inward_of(wall) > 0);
    directions[axis] = gradient[axis] == 0                                                   ? 0
                       : axis == normal                                                      ? inward_of(wall)
                       : is_bounded && at[axis] < level.order                                ? 1
                       : is_bounded && at[axis] > level.domain.intervals(axis) - level.order ? -1
                       : is_forward                                                          ? 1
                                                                                             : -1;
  }
  return directions;
}

// The taps sum to zero, and differences from the first value lose nothing to a large offset.
template <std::size_t Count>
[[gnu::always_inline]] inline void add_difference(const std::array<double, Count>& taps, const Layout& layout,
                                                  const View& field, const WallStencil::Run& run, int axis,
                                                  std::ptrdiff_t step, const double* factors,
                                                  double* values) {
  const int colour = Layout::colour(run.first);
  const int x = run.first[0] - layout.x_origin;
  const std::ptrdiff_t row = layout.row(run.first[1], run.first[2]);
  const std::ptrdiff_t stride = axis == 1 ? layout.stride_y : layout.stride_z;
  std::array<const double*, Count> lines{};
  for (int n = 0; n < static_cast<int>(Count); ++n) {
    const int away = n * run.direction[axis];
    lines[n] = field[colour ^ (n & 1)] + row + (axis == 0 ? (x + away) >> 1 : (x >> 1) + away * stride);
  }
  const auto add = [&](std::ptrdiff_t known_step) __attribute__((always_inline)) {
#pragma omp simd
    for (int m = 0; m < run.count; ++m) {
      double sum = 0;
#pragma GCC unroll 6
      for (std::size_t n = 1; n < Count; ++n) {
        sum += taps[n] * (lines[n][m * known_step] - lines[0][m * known_step]);
      }
      values[m] += factors[m] * sum;
    }
  };
  if (step == 1) {
    add(1);
  } else {
    add(step);
  }
}

}  // namespace

WallStencil::WallStencil(const LevelData& data, const Wall& wall, const Box& box, int colour)
    : along_(box.extent(0) == 1 && box.extent(1) > 1 ? 1 : 0),
      step_(along_ == 0 ? 1 : 2 * data.level.grids[wall.grid].layout.stride_y) {
  const Grid& grid = data.level.grids[wall.grid];
  const int normal = wall.face / 2;
  const Box inner = grid.interior.with(normal, wall.box.lo[normal], wall.box.hi[normal]);
  const bool is_outflow = wall.rule->type == Rule::Type::outflow;
  BoundaryForm across;
  across.gradient[normal] = inward_of(wall) * grid.domain.spacing(normal);
  WallEvaluator evaluator(data, wall);
  std::vector<BoundaryForm> forms;
  const Box firsts = box.with(along_, box.lo[along_], std::min(box.lo[along_] + 2, box.hi[along_]));
  for_each_point(firsts, [&](Index at) {
    if (colour != kBothColours && Layout::colour(at) != colour) {
      return;
    }
    Run run;
    for (; at[along_] < box.hi[along_]; at[along_] += 2) {
      const BoundaryForm form = is_outflow ? across : evaluator.form(at, nullptr, wall.rule->affine);
      const Run here{at, directions_at(data.level, wall, at, form.gradient), 0, grid.norm_weights.at(at),
                     !is_outflow && inner.contains(at)};
      if (forms.empty() || std::ssize(forms) == kLongestRun || here.direction != run.direction ||
          here.norm_weight != run.norm_weight || here.has_inner != run.has_inner) {
        append(std::exchange(run, here), forms, grid.domain);
        forms.clear();
      }
      forms.push_back(form);
    }
    append(run, forms, grid.domain);
    forms.clear();
  });
}

void WallStencil::append(Run run, std::span<const BoundaryForm> forms, const Domain& domain) {
  if (forms.empty()) {
    return;
  }
  run.count = run.height = static_cast<int>(forms.size());
  run.start = weights_.size();
  runs_[Layout::colour(run.first)].push_back(run);
  for (const auto member : {&BoundaryForm::rest, &BoundaryForm::rest_slope}) {
    std::ranges::transform(forms, std::back_inserter(weights_), member);
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (run.direction[axis] != 0) {
      const double factor = run.direction[axis] / domain.spacing(axis);
      std::ranges::transform(forms, std::back_inserter(weights_),
                             [&](const BoundaryForm& form) { return factor * form.gradient[axis]; });
    }
  }
}

void WallStencil::apply(const LevelData& data, const Wall& wall, const Run& run, Linearised& side) const {
  const Layout& layout = data.level.grids[wall.grid].layout;
  const View& field = data.fields[wall.grid][wall.field];
  const bool is_fourth = data.level.order == 4;
  const bool is_outflow = wall.rule->type == Rule::Type::outflow;
  const bool is_affine = wall.rule->affine;
  const double* own = &layout.at(field, run.first);
  const double* rest = &weights_[run.start];
  const double* column = rest + run.height;
  for (int m = 0; m < run.count; ++m) {
    side.value[m] = rest[m] + (is_affine ? column[m] * own[m * step_] : 0);
    side.slope[m] = column[m];
    side.inner_slope[m] = side.damping[m] = 0;
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (run.direction[axis] == 0) {
      continue;
    }
    column += run.height;
    const bool is_across = axis == wall.face / 2;
    const auto add = [&](const auto& taps) __attribute__((always_inline)) {
      add_difference(taps, layout, field, run, axis, step_, column, side.value.data());
      const double slope = taps[0];
      const double damping = is_fourth && !is_across ? (kDampingAlongFace - 1) * slope : 0;
      const double inner_slope = is_across && run.has_inner ? taps[1] : 0;
#pragma omp simd
      for (int m = 0; m < run.count; ++m) {
        side.slope[m] += slope * column[m];
        side.damping[m] += damping * column[m];
        side.inner_slope[m] += inner_slope * column[m];
      }
    };
    if (is_outflow) {
      is_fourth ? add(kFifthDifference) : add(kThirdDifference);
    } else {
      is_fourth ? add(kFourthOrder) : add(kSecondOrder);
    }
  }
}

void WallStencil::residual(const LevelData& data, const Wall& wall, const Run& run, const View& rhs,
                           Linearised& result) const {
  apply(data, wall, run, result);
  const Layout& layout = data.level.grids[wall.grid].layout;
  const double* given = rhs[0] != nullptr ? &layout.at(rhs, run.first) : nullptr;
  if (wall.rule->type != Rule::Type::evolving) {
    for (int m = 0; m < run.count; ++m) {
      result.value[m] = (given != nullptr ? given[m * step_] : 0) - result.value[m];
      result.slope[m] += result.damping[m];
    }
    return;
  }
  const double* own = &layout.at(data.fields[wall.grid][wall.field], run.first);
  const double gamma_dt = data.problem.gamma_dt;
  for (int m = 0; m < run.count; ++m) {
    result.value[m] =
        ((given != nullptr ? given[m * step_] : 0) - own[m * step_]) - gamma_dt * result.value[m];
    result.slope[m] = std::max(1.0, gamma_dt * result.damping[m]) + gamma_dt * result.slope[m];
    result.inner_slope[m] *= gamma_dt;
  }
}

}  // namespace kaup
