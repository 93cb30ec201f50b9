#pragma once

#include <array>
#include <vector>

#include "kaup/equations/level_data.hpp"

namespace kaup {

/// A value and its derivative by the field at the point itself.
struct Linearised {
  double value = 0;
  double slope = 0;
  double inner_slope = 0;  ///< by the next point inward
};

/// Evaluates one wall's rule at its points. A gradient is one-sided: inward across the face, and upwind along
/// it.
class WallEvaluator {
 public:
  WallEvaluator(const LevelData& data, const Wall& wall);

  /// The rule's form for the fields as they are, or with its own at 0.
  BoundaryForm form(Index at, const double* far = nullptr, bool at_zero = false);

  /// The rule's left-hand side, but for du/dt.
  template <int Order>
  [[gnu::always_inline]] Linearised apply(const Index& at) {
    constexpr Taps kDerivative = Order == 2 ? kSecondOrder : kFourthOrder;
    const std::ptrdiff_t place = layout_.row(at[1], at[2]) + ((at[0] - layout_.x_origin) >> 1);
    const Rays rays{{field_[Layout::colour(at)] + place, field_[Layout::colour(at) ^ 1] + place},
                    (at[0] - layout_.x_origin) & 1};
    if (wall_.rule->type == Rule::Type::outflow) {
      return {along<Order + 2>(rays, normal_, inward_, Order == 2 ? kThirdDifference : kFifthDifference),
              1.0};
    }
    const bool is_cached = !wall_.forms.empty();
    const BoundaryForm equation = is_cached ? wall_.forms[wall_.box.position(at)] : form(at);
    Linearised result{equation.rest + (is_cached ? equation.rest_slope * *rays.halves[0] : 0),
                      equation.rest_slope};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      if (equation.gradient[axis] != 0) {
        const bool forward = (equation.gradient[axis] > 0) == (equation.gradient[normal_] * inward_ > 0);
        const int direction = axis == normal_             ? inward_
                              : at[axis] < turn_[axis][0] ? 1
                              : at[axis] > turn_[axis][1] ? -1
                              : forward                   ? 1
                                                          : -1;
        const double scale = equation.gradient[axis] * direction * inverse_spacing_[axis];
        result.value += scale * along<Order + 1>(rays, axis, direction, kDerivative);
        // Along the face, the fourth-order weights outweigh the point's own fivefold, and plain sweeps
        // diverge.
        const bool is_damped = Order == 4 && axis != normal_ && wall_.rule->type == Rule::Type::equation;
        result.slope += scale * kDerivative[0] * (is_damped ? 2.5 : 1);
        result.inner_slope += axis == normal_ ? scale * kDerivative[1] : 0;
      }
    }
    return result;
  }

  /// The residual, and minus its slope. That of an evolving rule is in the form of an implicit stage.
  template <int Order>
  [[gnu::always_inline]] Linearised residual(const Index& at, const View& rhs) {
    const double given = rhs[0] != nullptr ? layout_.at(rhs, at) : 0.0;
    const Linearised side = apply<Order>(at);
    if (wall_.rule->type != Rule::Type::evolving) {
      return {given - side.value, side.slope, side.inner_slope};
    }
    return {(given - layout_.at(field_, at)) - gamma_dt_ * side.value, 1 + gamma_dt_ * side.slope};
  }

 private:
  using Taps = std::array<double, 6>;
  static constexpr Taps kSecondOrder{-3.0 / 2, 2, -1.0 / 2};
  static constexpr Taps kFourthOrder{-25.0 / 12, 4, -3, 4.0 / 3, -1.0 / 4};
  static constexpr Taps kThirdDifference{1, -3, 3, -1};
  static constexpr Taps kFifthDifference{1, -5, 10, -10, 5, -1};

  // The field along the axes through one point
  struct Rays {
    std::array<const double*, 2> halves;  // of the point's own colour, and of the other
    int parity;
  };

  // The weights sum to zero, and differences from the first value lose nothing to a large offset.
  template <int Count>
  [[nodiscard, gnu::always_inline]] double along(const Rays& rays, int axis, int direction,
                                                 const Taps& weights) const {
    const std::ptrdiff_t stride = direction * (axis == 1 ? layout_.stride_y : layout_.stride_z);
    double sum = 0;
#pragma GCC unroll 6
    for (int n = 1; n < Count; ++n) {
      sum += weights[n] * (rays.halves[n & 1][axis == 0 ? (rays.parity + n * direction) >> 1 : n * stride] -
                           *rays.halves[0]);
    }
    return sum;
  }

  [[nodiscard]] double derivative_at(const Derivative& derivative, const Index& at) const;

  const LevelData& data_;
  const Wall& wall_;
  Layout layout_;
  View field_;
  int normal_;
  int inward_;
  double gamma_dt_;
  Site site_;
  Point inverse_spacing_{};
  std::array<std::array<int, 2>, 3>
      turn_{};                  // outside this range, a stencil along the face has room on one side only
  std::vector<double> values_;  // of the fields, and then of the rule's derivatives
};

}  // namespace kaup
