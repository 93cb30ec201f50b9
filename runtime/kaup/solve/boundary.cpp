#include "kaup/solve/boundary.hpp"

#include <algorithm>
#include <array>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"

namespace kaup::boundary {
namespace {

using Type = Rule::Type;

// The first derivative from the points 0 to `order`.
std::vector<double> one_sided_weights(int order) {
  std::vector<double> weights = extrapolation_weights(order - 1);
  double sum = 0;
  for (int n = 1; n <= order; ++n) {
    weights[n - 1] /= n;
    sum += weights[n - 1];
  }
  weights.insert(weights.begin(), -sum);
  return weights;
}

// A value and its derivative by the field at the point itself.
struct Linearised {
  double value = 0;
  double slope = 0;
  double inner_slope = 0;  // by the next point inward
};

// Evaluates rules at points. Each thread has its own.
class Evaluator {
 public:
  explicit Evaluator(const Level& level)
      : level_(level),
        layout_(level.grid.layout),
        values_(level.fields.size()),
        derivative_(one_sided_weights(level.grid.order)),
        extrapolation_(extrapolation_weights(level.grid.order)) {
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

  // The rule's left-hand side, but for du/dt.
  Linearised apply(const Patch& patch, const Index& at) {
    const View& u = level_.fields[patch.field];
    const int normal = patch.face / 2;
    const int inward = patch.face % 2 == 0 ? 1 : -1;
    if (patch.rule->type == Type::outflow) {
      Index inside = at;
      inside[normal] += inward;
      return {layout_.at(u, at) - combine(u, inside, normal, inward, extrapolation_), 1.0};
    }
    const BoundaryForm equation = form(patch, at);
    Linearised result{equation.rest, equation.rest_slope};
    for (int axis = 0; axis < 3; ++axis) {
      if (equation.gradient[axis] != 0) {
        const bool forward = equation.gradient[axis] * equation.gradient[normal] * inward > 0;
        const int direction = axis == normal ? inward : with_room(axis, at[axis], forward ? 1 : -1);
        const double scale = equation.gradient[axis] * direction * inverse_spacing_[axis];
        result.value += scale * combine(u, at, axis, direction, derivative_);
        result.slope += scale * derivative_[0];
        result.inner_slope += axis == normal ? scale * derivative_[1] : 0;
      }
    }
    return result;
  }

  // The residual, and minus its slope.
  Linearised residual(const Patch& patch, const Index& at) {
    const Linearised side = apply(patch, at);
    const View& rhs = level_.rhs[patch.field];
    const bool has_rhs = rhs[0] != nullptr && (patch.rule->type == Type::evolving || level_.evolved.empty());
    const double given = has_rhs ? layout_.at(rhs, at) : 0.0;
    if (patch.rule->type != Type::evolving) {
      return {given - side.value, side.slope, side.inner_slope};
    }
    const double rate = 1 / level_.problem.settings.dt;
    return {(given - layout_.at(level_.fields[patch.field], at)) * rate - side.value / 2,
            rate + side.slope / 2};
  }

 private:
  [[nodiscard]] int with_room(int axis, int index, int direction) const {
    const Domain& domain = level_.grid.domain;
    const int last = index + direction * level_.grid.order;
    return domain.periodic[axis] || (0 <= last && last < domain.points[axis]) ? direction : -direction;
  }

  [[nodiscard]] double combine(const View& u, Index at, int axis, int direction,
                               const std::vector<double>& weights) const {
    double sum = 0;
    for (const double weight : weights) {
      sum += weight * layout_.at(u, at);
      at[axis] += direction;
    }
    return sum;
  }

  const Level& level_;
  Layout layout_;
  Site site_;
  Point inverse_spacing_{};
  std::vector<double> values_;
  std::vector<double> derivative_;
  std::vector<double> extrapolation_;
};

template <class Visit>
void for_each_of_colour(const Box& box, int colour, Visit&& visit) {
  if (colour == kBothColours) {
    for_each_point(box, visit);
    return;
  }
  for (int k = box.lo[2]; k < box.hi[2]; ++k) {
    for (int j = box.lo[1]; j < box.hi[1]; ++j) {
      for (int i = box.lo[0] + (Layout::colour({box.lo[0], j, k}) ^ colour); i < box.hi[0]; i += 2) {
        visit(Index{i, j, k});
      }
    }
  }
}

// Calls visit(evaluator, patch number, point) for the solved boundary points of these fields.
template <class Visit>
void for_each_equation(const Level& level, std::span<const int> fields, int colour, Visit&& visit) {
  const Box& owned = level.grid.owned;
  share_out(owned.lo[2], owned.hi[2], owned.size(), [&](int begin, int end) {
    Evaluator evaluator(level);
    for (std::size_t n = 0; n < level.patches.size(); ++n) {
      const Patch& patch = level.patches[n];
      if (patch.rule->is_solved() && std::ranges::count(fields, patch.field) > 0) {
        for_each_of_colour(intersection(patch.box, owned.with(2, begin, end)), colour,
                           [&](const Index& at) { visit(evaluator, n, at); });
      }
    }
  });
}

void impose_on_face(const Level& level, std::span<const Patch* const> patches, const FarField* far) {
  const int number = patches.front()->face;
  const Box face = level.grid.face(number);
  const int across = number / 2 == 2 ? 1 : 2;
  share_out(face.lo[across], face.hi[across], face.size() * 8, [&](int begin, int end) {
    Evaluator evaluator(level);
    std::vector<double> far_values;
    for (int index = begin; index < end; ++index) {
      const Box line = face.layer(across, index);
      if (far != nullptr) {
        far->evaluate(line, far_values);
      }
      const std::size_t stride = far_values.size() / line.size();
      for (const Patch* patch : patches) {
        for_each_point(intersection(patch->box, line), [&](const Index& at) {
          const BoundaryForm form =
              evaluator.form(*patch, at, far_values.data() + line.position(at) * stride);
          level.grid.layout.at(level.fields[patch->field], at) = -form.rest;
        });
      }
    }
  });
}

}  // namespace

void impose(const Level& level, Type type, const FarField* far) {
  for (int face = 0; face < 6; ++face) {
    std::vector<const Patch*> patches;
    for (const Patch& patch : level.patches) {
      const Rule& rule = *patch.rule;
      if (patch.face == face && rule.type == type && rule.form != nullptr &&
          rule.uses_far_fields == (far != nullptr)) {
        patches.push_back(&patch);
      }
    }
    if (!patches.empty()) {
      impose_on_face(level, patches, far);
    }
  }
}

bool has_equations(const Problem& problem, std::span<const int> fields) {
  return std::ranges::any_of(fields, [&](int field) {
    return std::ranges::any_of(first_numbers(6),
                               [&](int face) { return problem.rule(field, face).is_solved(); });
  });
}

void relax(Level& level, std::span<const int> fields, int colour, double inner_share) {
  const Grid& grid = level.grid;
  const auto inward = [](const Patch& patch, Index at) {
    at[patch.face / 2] += patch.face % 2 == 0 ? 1 : -1;
    return at;
  };
  // A one-sided stencil reaches points of its own colour, so all updates are found before any is made.
  for_each_equation(level, fields, colour, [&](Evaluator& evaluator, std::size_t n, const Index& at) {
    Patch& patch = level.patches[n];
    const Linearised residual = evaluator.residual(patch, at);
    const bool shares = residual.inner_slope != 0 && grid.interior.contains(inward(patch, at));
    const double share = shares ? inner_share : 0;
    const double change = residual.value / (residual.slope + share * residual.inner_slope);
    patch.updates[patch.box.position(at)] = {change, share * change};
  });
  for (const Patch& patch : level.patches) {
    if (!patch.rule->is_solved() || std::ranges::count(fields, patch.field) == 0) {
      continue;
    }
    const View& u = level.fields[patch.field];
    share_out(patch.box.lo[2], patch.box.hi[2], patch.box.size(), [&](int begin, int end) {
      for_each_of_colour(patch.box.with(2, begin, end), colour, [&](const Index& at) {
        const auto [own, inner] = patch.updates[patch.box.position(at)];
        grid.layout.at(u, at) += own;
        if (inner != 0) {
          grid.layout.at(u, inward(patch, at)) += inner;
        }
      });
    });
  }
}

void add_residuals(const Level& level, std::span<const int> fields, std::span<double> sums) {
  if (!has_equations(level.problem, fields)) {
    return;
  }
  const Grid& grid = level.grid;
  PlaneSums squares(grid.owned.lo[2], grid.owned.hi[2], level.fields.size());
  for_each_equation(level, fields, kBothColours, [&](Evaluator& evaluator, std::size_t n, const Index& at) {
    const double residual = evaluator.residual(level.patches[n], at).value;
    const WeightTable& weights = grid.norm_weights;
    squares.plane(at[2])[level.patches[n].field] +=
        weights.at(0, at[0]) * weights.at(1, at[1]) * weights.at(2, at[2]) * residual * residual;
  });
  const std::vector<double> total = squares.total(grid.distributed());
  for (std::size_t n = 0; n < fields.size(); ++n) {
    sums[n] += total[fields[n]];
  }
}

void explicit_half(const Level& level) {
  const Layout& layout = level.grid.layout;
  for_each_equation(level, level.evolved, kBothColours,
                    [&](Evaluator& evaluator, std::size_t n, const Index& at) {
                      const Patch& patch = level.patches[n];
                      if (patch.rule->type == Type::evolving) {
                        layout.at(level.rhs[patch.field], at) =
                            layout.at(level.fields[patch.field], at) -
                            level.problem.settings.dt / 2 * evaluator.apply(patch, at).value;
                      }
                    });
}

void restrict_residuals(const Level& fine, const Level& coarse, const Axes& axes) {
  for_each_equation(
      fine, fine.elliptic, kBothColours, [&](Evaluator& evaluator, std::size_t n, const Index& at) {
        Index below = at;
        for (int axis = 0; axis < 3; ++axis) {
          if (axes[axis] && at[axis] % 2 == 1) {
            return;
          }
          below[axis] /= axes[axis] ? 2 : 1;
        }
        const Patch& patch = fine.patches[n];
        coarse.grid.layout.at(coarse.rhs[patch.field], below) = -evaluator.residual(patch, at).value;
      });
}

void complete_rhs(const Level& coarse) {
  for_each_equation(
      coarse, coarse.elliptic, kBothColours, [&](Evaluator& evaluator, std::size_t n, const Index& at) {
        const Patch& patch = coarse.patches[n];
        coarse.grid.layout.at(coarse.rhs[patch.field], at) = -evaluator.residual(patch, at).value;
      });
}

}  // namespace kaup::boundary
