#pragma once

#include <array>
#include <vector>

#include "kaup/solve/level.hpp"

namespace kaup::boundary {

/// A value and its derivative by the field at the point itself.
struct Linearised {
  double value = 0;
  double slope = 0;
  double inner_slope = 0;  ///< by the next point inward
};

/// Evaluates rules at points. Each thread has its own.
class Evaluator {
 public:
  explicit Evaluator(const Level& level)
      : level_(level),
        layout_(level.grid.layout),
        order_(level.grid.order),
        derivative_(order_ == 2 ? kSecondOrder : kFourthOrder),
        values_(level.fields.size()),
        rate_(1 / level.problem.settings.dt) {
    static_cast<Context&>(site_) = level.context();
    site_.fields = values_.data();
    for (int axis = 0; axis < 3; ++axis) {
      inverse_spacing_[axis] = 1 / site_.spacing[axis];
    }
  }

  BoundaryForm form(const Patch& patch, const Index& at, const double* far = nullptr) {
    for (int axis = 0; axis < 3; ++axis) {
      site_.x[axis] = site_.lower[axis] + at[axis] * site_.spacing[axis];
    }
    for (const int field : patch.rule->reads) {
      // A coarse level lacks the other kinds of field; its rhs makes up for any value that they are given.
      values_[field] = level_.fields[field][0] != nullptr ? layout_.at(level_.fields[field], at) : 1.0;
    }
    site_.far = far;
    return patch.rule->form(site_);
  }

  /// The rule's left-hand side, but for du/dt.
  Linearised apply(const Patch& patch, const Index& at) {
    const Rays rays(layout_, level_.fields[patch.field], at);
    const int normal = patch.face / 2;
    const int inward = patch.face % 2 == 0 ? 1 : -1;
    if (patch.rule->type == Rule::Type::outflow) {
      return {rays.combine(normal, inward, order_ == 2 ? kThirdDifference : kFifthDifference, order_ + 2),
              1.0};
    }
    const BoundaryForm equation = form(patch, at);
    Linearised result{equation.rest, equation.rest_slope};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      if (equation.gradient[axis] != 0) {
        const bool forward = equation.gradient[axis] * equation.gradient[normal] * inward > 0;
        const int direction = axis == normal ? inward : with_room(axis, at[axis], forward ? 1 : -1);
        const double scale = equation.gradient[axis] * direction * inverse_spacing_[axis];
        result.value += scale * (order_ == 2 ? rays.combine(axis, direction, kSecondOrder, 3)
                                             : rays.combine(axis, direction, kFourthOrder, 5));
        result.slope += scale * derivative_[0];
        result.inner_slope += axis == normal ? scale * derivative_[1] : 0;
      }
    }
    return result;
  }

  /// The residual, and minus its slope.
  Linearised residual(const Patch& patch, const Index& at) {
    const bool evolves = patch.rule->type == Rule::Type::evolving;
    const View& rhs = level_.rhs[patch.field];
    const bool has_rhs = rhs[0] != nullptr && (evolves || level_.evolved.empty());
    const double given = has_rhs ? *Rays(layout_, rhs, at).origin() : 0.0;
    const Linearised side = apply(patch, at);
    if (!evolves) {
      return {given - side.value, side.slope, side.inner_slope};
    }
    return {(given - layout_.at(level_.fields[patch.field], at)) * rate_ - side.value / 2,
            rate_ + side.slope / 2};
  }

 private:
  using Taps = std::array<double, 6>;
  static constexpr Taps kSecondOrder{-3.0 / 2, 2, -1.0 / 2};
  static constexpr Taps kFourthOrder{-25.0 / 12, 4, -3, 4.0 / 3, -1.0 / 4};
  static constexpr Taps kThirdDifference{1, -3, 3, -1};
  static constexpr Taps kFifthDifference{1, -5, 10, -10, 5, -1};

  // A field along the axes through one point.
  class Rays {
   public:
    Rays(const Layout& layout, const View& u, const Index& at)
        : strides_{0, layout.stride_y, layout.stride_z}, parity_((at[0] - layout.x_origin) & 1) {
      const std::ptrdiff_t place = layout.row(at[1], at[2]) + ((at[0] - layout.x_origin) >> 1);
      for (int n = 0; n < 2; ++n) {
        halves_[n] = u[Layout::colour(at) ^ n] + place;
        __builtin_prefetch(halves_[n] + 8 * layout.stride_y);  // on a face of x, each point has its own line
      }
    }
    [[nodiscard]] const double* origin() const { return halves_[0]; }
    [[nodiscard, gnu::always_inline]] double combine(int axis, int direction, const Taps& weights,
                                                     int count) const {
      double sum = 0;
      for (int n = 0; n < count; ++n) {
        const int steps = n * direction;
        sum += weights[n] * halves_[n & 1][axis == 0 ? (parity_ + steps) >> 1 : steps * strides_[axis]];
      }
      return sum;
    }

   private:
    std::array<const double*, 2> halves_{};  // of the point's own colour, and of the other
    std::array<std::ptrdiff_t, 3> strides_;
    int parity_;
  };

  [[nodiscard]] int with_room(int axis, int index, int direction) const {
    const Domain& domain = level_.grid.domain;
    const int last = index + direction * order_;
    return domain.periodic[axis] || (0 <= last && last < domain.points[axis]) ? direction : -direction;
  }

  const Level& level_;
  Layout layout_;
  int order_;
  const Taps& derivative_;
  std::vector<double> values_;
  double rate_;
  Site site_;
  Point inverse_spacing_{};
};

}  // namespace kaup::boundary
