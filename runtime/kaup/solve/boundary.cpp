#include "kaup/solve/boundary.hpp"

#include <algorithm>
#include <array>

#include "kaup/parallel/plane_sums.hpp"
#include "kaup/parallel/threads.hpp"
#include "kaup/solve/boundary_evaluator.hpp"

namespace kaup::boundary {
namespace {

using Type = Rule::Type;

template <class Visit>
void for_each_of_colour(const Box& box, int colour, Visit&& visit) {
  const bool both = colour == kBothColours;
  for (int k = box.lo[2]; k < box.hi[2]; ++k) {
    for (int j = box.lo[1]; j < box.hi[1]; ++j) {
      const int first = box.lo[0] + (both ? 0 : Layout::colour({box.lo[0], j, k}) ^ colour);
      for (int i = first; i < box.hi[0]; i += both ? 1 : 2) {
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
