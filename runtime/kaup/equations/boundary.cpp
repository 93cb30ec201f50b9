#include "kaup/equations/boundary.hpp"

#include <algorithm>
#include <array>

#include "kaup/equations/far_field.hpp"
#include "kaup/equations/wall_evaluator.hpp"

namespace kaup::boundary {
namespace {

using Type = Rule::Type;

constexpr std::size_t kWallPointCost = 6;  // in interior points

template <class Visit>
[[gnu::always_inline]] inline void for_each_of_colour(const Box& box, int colour, Visit&& visit) {
  // The inner loop runs along y on a face of x, where a row is one point.
  const int along = box.extent(0) == 1 && box.extent(1) > 1 ? 1 : 0;
  const int across = 1 - along;
  const bool both = colour == kBothColours;
  Index at{};
  for (at[2] = box.lo[2]; at[2] < box.hi[2]; ++at[2]) {
    for (int line = box.lo[across]; line < box.hi[across]; ++line) {
      const int first = box.lo[along] + (both ? 0 : ((box.lo[along] + line + at[2]) & 1) ^ colour);
      for (int n = first; n < box.hi[along]; n += both ? 1 : 2) {
        visit(along == 0 ? Index{n, line, at[2]} : Index{line, n, at[2]});
      }
    }
  }
}

// Calls visit(point, residual) for the points of one colour in a part of a wall.
template <class Visit>
void for_each_residual(const LevelData& data, const Wall& wall, const Box& box, int colour, const View& rhs,
                       Visit&& visit) {
  WallEvaluator evaluator(data, wall);
  if (data.level.order == 2) {
    for_each_of_colour(box, colour, [&](const Index& at) { visit(at, evaluator.residual<2>(at, rhs)); });
  } else {
    for_each_of_colour(box, colour, [&](const Index& at) { visit(at, evaluator.residual<4>(at, rhs)); });
  }
}

int place_in(std::span<const int> fields, int field) {
  return static_cast<int>(std::ranges::find(fields, field) - fields.begin());
}

// A stage's residuals are divided by the step before they meet an absolute tolerance. A condition that holds
// no rate must not be.
double raw_weight(const LevelData& data, const Wall& wall) {
  const bool has_rate = wall.rule->type == Type::evolving;
  return data.problem.model.fields[wall.field].kind == Kind::evolved && !has_rate
             ? data.problem.dt * data.problem.dt
             : 1;
}

double change_for(double residual, double slope) { return residual == 0 ? 0 : residual / slope; }

}  // namespace

void impose(const LevelData& data, Type type, const FarField* far) {
  // The walls on one face of one grid share the values of the far fields.
  std::vector<std::vector<const Wall*>> faces(6 * data.level.grids.size());
  for (const Wall& wall : data.walls) {
    if (wall.rule->type == type && wall.rule->form != nullptr &&
        wall.rule->uses_far_fields == (far != nullptr)) {
      faces[6 * wall.grid + wall.face].push_back(&wall);
    }
  }
  std::vector<std::pair<const std::vector<const Wall*>*, Box>> strips;
  std::size_t points = 0;
  for (const std::vector<const Wall*>& walls : faces) {
    if (!walls.empty()) {
      const Box face = data.level.grids[walls[0]->grid].face(walls[0]->face);
      for_each_slab(face, walls[0]->face / 2 == 2 ? 1 : 2, 8,
                    [&](const Box& strip) { strips.emplace_back(&walls, strip); });
      points += face.size();
    }
  }
  parallel_for(0, static_cast<int>(strips.size()), kWallPointCost * points, [&](int number) {
    const Box& strip = strips[number].second;
    std::vector<double> far_values;
    if (far != nullptr) {
      far->evaluate(data.level.domain, strip, far_values);
    }
    const std::size_t stride = far_values.size() / strip.size();
    for (const Wall* wall : *strips[number].first) {
      WallEvaluator evaluator(data, *wall);
      const Layout& layout = data.level.grids[wall->grid].layout;
      for_each_point(intersection(wall->box, strip), [&](const Index& at) {
        layout.at(data.fields[wall->grid][wall->field], at) =
            -evaluator.form(at, far_values.data() + strip.position(at) * stride).rest;
      });
    }
  });
}

void update_forms(LevelData& data) {
  for (Wall& wall : data.walls) {
    const Rule& rule = *wall.rule;
    if (rule.affine && rule.is_solved() &&
        (wall.forms.empty() || (rule.timed && wall.forms_time != data.problem.time))) {
      WallEvaluator evaluator(data, wall);
      wall.forms.clear();
      for_each_point(wall.box,
                     [&](const Index& at) { wall.forms.push_back(evaluator.form(at, nullptr, true)); });
      wall.forms_time = data.problem.time;
    }
  }
}

void relax(LevelData& data, std::span<const int> fields, Scope scope, int colour, double inner_share,
           double* sums) {
  std::vector<Wall*> walls;
  std::size_t points = 0;
  for (Wall& wall : data.walls) {
    if (wall.rule->is_solved() && place_in(fields, wall.field) < std::ssize(fields) &&
        (scope == Scope::all || !wall.covered)) {
      walls.push_back(&wall);
      points += wall.box.size();
    }
  }
  // A one-sided stencil reaches points of its own colour, so all updates are found before any is made.
  std::vector<std::array<double, 2>> squares(walls.size());
  parallel_for(0, static_cast<int>(walls.size()), kWallPointCost * points, [&](int number) {
    Wall& wall = *walls[number];
    const Grid& grid = data.level.grids[wall.grid];
    const int normal = wall.face / 2;
    const Box inner = grid.interior.with(normal, wall.box.lo[normal], wall.box.hi[normal]);
    wall.updates.resize(wall.box.size());
    std::array<double, 2> sum{};
    auto update = wall.updates.begin();
    for_each_residual(
        data, wall, wall.box, colour, data.rhs[wall.grid][wall.field],
        [&](const Index& at, const Linearised& residual) {
          const double share =
              residual.inner_slope != 0 && inner_share != 0 && inner.contains(at) ? inner_share : 0;
          const double change = change_for(residual.value, residual.slope + share * residual.inner_slope);
          *update++ = {change, share * change};
          const double weight = grid.norm_weights.at(at);
          sum = {sum[0] + weight * residual.value * residual.value, sum[1] + weight * change * change};
        });
    squares[number] = sum;
  });
  parallel_for(0, static_cast<int>(fields.size()), points, [&](int n) {
    for (std::size_t number = 0; number < walls.size(); ++number) {
      const Wall& wall = *walls[number];
      if (wall.field != fields[n]) {
        continue;
      }
      const Layout& layout = data.level.grids[wall.grid].layout;
      const View& u = data.fields[wall.grid][wall.field];
      auto update = wall.updates.begin();
      for_each_of_colour(wall.box, colour, [&](Index at) {
        const auto [own, inner] = *update++;
        layout.at(u, at) += own;
        if (inner != 0) {
          at[wall.face / 2] += wall.face % 2 == 0 ? 1 : -1;
          layout.at(u, at) += inner;
        }
      });
      sums[n] += raw_weight(data, wall) * squares[number][0];
      sums[fields.size() + n] += squares[number][1];
    }
  });
}

void residuals(const LevelData& data, std::span<const int> fields, const Part& tile, const Call& call) {
  const Grid& grid = data.level.grids[tile.grid];
  for (const Wall& wall : data.walls) {
    const Box box = intersection(wall.box, tile.box);
    const int n = place_in(fields, wall.field);
    if (wall.grid != tile.grid || box.empty() || n == std::ssize(fields)) {
      continue;
    }
    const View& out = call.out[wall.field];
    if (!wall.rule->is_solved()) {
      if (out[0] != nullptr) {
        for_each_of_colour(box, kBothColours, [&](const Index& at) { grid.layout.at(out, at) = 0; });
      }
      continue;
    }
    std::array<double, 2> sum{};
    for_each_residual(
        data, wall, box, kBothColours, call.rhs[wall.field],
        [&](const Index& at, const Linearised& residual) {
          if (out[0] != nullptr) {
            grid.layout.at(out, at) = call.factor * residual.value;
          }
          // A rule that cannot be relaxed has no slope to measure its residual with.
          const double change =
              wall.depth > 0 || wall.rule->borrowed ? 0 : change_for(residual.value, residual.slope);
          const double weight = grid.norm_weights.at(at);
          sum = {sum[0] + weight * residual.value * residual.value, sum[1] + weight * change * change};
        });
    call.results[n] += raw_weight(data, wall) * sum[0];
    call.results[fields.size() + n] += sum[1];
  }
}

void rates(const LevelData& data, std::span<const int> fields, double keep, double factor,
           const Arrays& out) {
  parallel_for(0, static_cast<int>(data.walls.size()), points_in(data.level.owned), [&](int number) {
    const Wall& wall = data.walls[number];
    if (place_in(fields, wall.field) == std::ssize(fields)) {
      return;
    }
    WallEvaluator evaluator(data, wall);
    const Layout& layout = data.level.grids[wall.grid].layout;
    for_each_of_colour(wall.box, kBothColours, [&](const Index& at) {
      double value = 0;
      if (wall.rule->type == Type::evolving) {
        const Linearised side = data.level.order == 2 ? evaluator.apply<2>(at) : evaluator.apply<4>(at);
        value = keep * layout.at(data.fields[wall.grid][wall.field], at) - factor * side.value;
      }
      layout.at(out[wall.grid][wall.field], at) = value;
    });
  });
}

}  // namespace kaup::boundary
