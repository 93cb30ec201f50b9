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
template <const auto& Taps>
void apply_taps(const Layout& layout, const View& field, int colour, const Wall& wall, double damping,
                std::span<const WallStencil::Entry> entries, WallStencil::Linearised* sides) {
  const std::array<std::ptrdiff_t, 3> two_points{1, 2 * layout.stride_y, 2 * layout.stride_z};
  constexpr int kCount = Taps.size();
  const int normal = wall.face / 2;
  const bool is_affine = wall.rule->affine;
  for (const WallStencil::Entry& entry : entries) {
    const double* own = field[colour] + entry.place;
    double value = entry.rest + (is_affine ? entry.rest_slope * *own : 0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      if (entry.direction[axis] != 0) {
        const double* next = field[1 - colour] + entry.place + to_neighbour(layout, entry, axis);
        const std::ptrdiff_t step = entry.direction[axis] * two_points[axis];
        double sum = 0;
#pragma GCC unroll 6
        for (int n = 1; n < kCount; ++n) {
          const double* line = n % 2 == 0 ? own : next;  // GCC 12's sanitizer misreads an indexed ?:
          sum += Taps[n] * (line[n / 2 * step] - *own);
        }
        value += entry.factors[axis] * sum;
      }
    }
    const double all = entry.factors[0] + entry.factors[1] + entry.factors[2], across = entry.factors[normal];
    *sides++ = {value, entry.rest_slope + Taps[0] * all, entry.has_inner ? Taps[1] * across : 0,
                damping * Taps[0] * (all - across)};
  }
}

}  // namespace

WallStencil::WallStencil(const LevelData& data, const Wall& wall, const Box& box, int colour) {
  const Grid& grid = data.level.grids[wall.grid];
  const int normal = wall.face / 2;
  const Box inner = grid.interior.with(normal, wall.box.lo[normal], wall.box.hi[normal]);
  const bool is_outflow = wall.rule->type == Rule::Type::outflow;
  BoundaryForm across;
  across.gradient[normal] = inward_of(wall) * grid.domain.spacing(normal);
  WallEvaluator evaluator(data, wall);
  for_each_point(box, [&](const Index& at) {
    if (colour != kBothColours && Layout::colour(at) != colour) {
      return;
    }
    const BoundaryForm form = is_outflow ? across : evaluator.form(at, nullptr, wall.rule->affine);
    Entry entry{.place = grid.layout.offset(at),
                .rest = form.rest,
                .rest_slope = form.rest_slope,
                .row = at[1],
                .plane = at[2],
                .norm_weight = static_cast<float>(grid.norm_weights.at(at)),
                .is_odd = ((at[0] - grid.layout.x_origin) & 1) != 0};
    const Index directions = directions_at(data.level, wall, at, form.gradient);
    for (int axis = 0; axis < 3; ++axis) {
      if (directions[axis] != 0) {
        entry.direction[axis] = static_cast<std::int8_t>(directions[axis]);
        entry.factors[axis] = directions[axis] / grid.domain.spacing(axis) * form.gradient[axis];
      }
    }
    entry.has_inner = !is_outflow && inner.contains(at) && directions[normal] != 0;
    entries_[Layout::colour(at)].push_back(entry);
  });
}

void apply_rule(const LevelData& data, const Wall& wall, int colour,
                std::span<const WallStencil::Entry> entries, WallStencil::Piece& sides) {
  const bool is_fourth = data.level.order == 4;
  const auto apply = wall.rule->type == Rule::Type::outflow
                         ? (is_fourth ? apply_taps<kFifthDifference> : apply_taps<kThirdDifference>)
                         : (is_fourth ? apply_taps<kFourthOrder> : apply_taps<kSecondOrder>);
  apply(data.level.grids[wall.grid].layout, data.fields[wall.grid][wall.field], colour, wall,
        is_fourth ? kDampingAlongFace - 1 : 0, entries, sides.data());
}

void rule_residuals(const LevelData& data, const Wall& wall, int colour,
                    std::span<const WallStencil::Entry> entries, const View& rhs,
                    WallStencil::Piece& results) {
  apply_rule(data, wall, colour, entries, results);
  const double *given = rhs[colour], *own = data.fields[wall.grid][wall.field][colour];
  const double gamma_dt = data.problem.gamma_dt;
  const bool is_evolving = wall.rule->type == Rule::Type::evolving;
  for (WallStencil::Linearised* result = results.data(); const WallStencil::Entry& entry : entries) {
    const double wanted = given != nullptr ? given[entry.place] : 0;
    if (is_evolving) {
      result->value = (wanted - own[entry.place]) - gamma_dt * result->value;
      result->slope = std::max(1.0, gamma_dt * result->damping) + gamma_dt * result->slope;
      result->inner_slope *= gamma_dt;
    } else {
      result->value = wanted - result->value;
      result->slope += result->damping;
    }
    ++result;
  }
}

}  // namespace kaup
