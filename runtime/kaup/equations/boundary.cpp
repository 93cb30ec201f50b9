#include "kaup/equations/boundary.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "kaup/equations/far_field.hpp"
#include "kaup/equations/wall_evaluator.hpp"
#include "kaup/equations/wall_stencil.hpp"

namespace kaup::boundary {
namespace {

using Type = Rule::Type;

constexpr std::size_t kWallPointCost = 4;  // in interior points

// The wall's own stencil if that lasts, and else one of these points for the fields as they are.
std::shared_ptr<const WallStencil> stencil_for(const LevelData& data, const Wall& wall, const Box& box,
                                               int colour) {
  return wall.stencil ? wall.stencil : std::make_shared<const WallStencil>(data, wall, box, colour);
}

bool has_lasting_stencil(const Rule& rule) {
  return rule.type == Type::outflow || (rule.affine && rule.is_solved());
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

void find_changes(const LevelData& data, Wall& wall, int colour, double inner_share) {
  if (!wall.stencil) {
    wall.stencil = stencil_for(data, wall, wall.box, colour);
  }
  wall.changes.resize(wall.box.size());
  wall.squares = {};
  double* changes = wall.changes.data();
  WallStencil::Linearised residual;
  wall.stencil->for_each_run(wall.box, colour, [&](const WallStencil::Run& run) {
    wall.stencil->residual(data, wall, run, data.rhs[wall.grid][wall.field], residual);
    double squares = 0;
    double change_squares = 0;
#pragma omp simd reduction(+ : squares, change_squares)
    for (int m = 0; m < run.count; ++m) {
      changes[m] = change_for(residual.value[m], residual.slope[m] + inner_share * residual.inner_slope[m]);
      squares += residual.value[m] * residual.value[m];
      change_squares += changes[m] * changes[m];
    }
    wall.squares = {wall.squares[0] + run.norm_weight * squares,
                    wall.squares[1] + run.norm_weight * change_squares};
    changes += run.count;
  });
}

void make_changes(const LevelData& data, Wall& wall, int colour, double inner_share) {
  const Layout& layout = data.level.grids[wall.grid].layout;
  const std::ptrdiff_t step = wall.stencil->step();
  const double* changes = wall.changes.data();
  wall.stencil->for_each_run(wall.box, colour, [&](const WallStencil::Run& run) {
    const auto add = [&](const Index& first, double share) {
      double* values = &layout.at(data.fields[wall.grid][wall.field], first);
      for (int m = 0; m < run.count; ++m) {
        values[m * step] += share * changes[m];
      }
    };
    add(run.first, 1);
    if (const int normal = wall.face / 2; run.has_inner && run.direction[normal] != 0 && inner_share != 0) {
      Index inner = run.first;
      inner[normal] += run.direction[normal];
      add(inner, inner_share);
    }
    changes += run.count;
  });
  if (!has_lasting_stencil(*wall.rule)) {
    wall.stencil.reset();
  }
}

}  // namespace

void impose(const LevelData& data, Type type, const FarField* far) {
  // The walls on one face of one grid share the values of the far fields.
  std::map<int, std::vector<const Wall*>> faces;
  for (const Wall& wall : data.walls) {
    if (wall.rule->type == type && wall.rule->form != nullptr &&
        wall.rule->uses_far_fields == (far != nullptr)) {
      faces[6 * wall.grid + wall.face].push_back(&wall);
    }
  }
  std::vector<std::pair<const std::vector<const Wall*>*, Box>> strips;
  std::size_t points = 0;
  for (const auto& entry : faces) {
    const std::vector<const Wall*>& walls = entry.second;
    const Box face = data.level.grids[walls[0]->grid].face(walls[0]->face);
    for_each_slab(face, walls[0]->face / 2 == 2 ? 1 : 2, 8,
                  [&](const Box& strip) { strips.emplace_back(&walls, strip); });
    points += face.size();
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
    if (has_lasting_stencil(*wall.rule) &&
        (!wall.stencil || (wall.rule->timed && wall.stencil_time != data.problem.time))) {
      wall.stencil = std::make_shared<const WallStencil>(data, wall, wall.box);
      wall.stencil_time = data.problem.time;
    }
  }
}

void relax(LevelData& data, std::span<const int> fields, Scope scope, int colour, double inner_share,
           double* sums) {
  std::vector<Wall*>& walls = data.workspace.walls;
  walls.clear();
  std::size_t points = 0;
  for (Wall& wall : data.walls) {
    const bool lacks_colour = wall.box.size() == 1 && Layout::colour(wall.box.lo) == 1 - colour;
    if (wall.rule->is_solved() && !lacks_colour && place_in(fields, wall.field) < std::ssize(fields) &&
        (scope == Scope::all || !wall.covered)) {
      walls.push_back(&wall);
      points += wall.box.size();
    }
  }
  // A one-sided stencil reaches points of its own colour, so all changes are found before any is made.
  parallel_for(0, static_cast<int>(walls.size()), kWallPointCost * points,
               [&](int number) { find_changes(data, *walls[number], colour, inner_share); });
  parallel_for(0, static_cast<int>(fields.size()), points, [&](int n) {
    for (Wall* wall : walls) {
      if (wall->field == fields[n]) {
        make_changes(data, *wall, colour, inner_share);
        sums[n] += raw_weight(data, *wall) * wall->squares[0];
        sums[fields.size() + n] += wall->squares[1];
      }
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
        fill_box(grid.layout, out, box, 0);
      }
      continue;
    }
    // A rule that cannot be relaxed has no slope to measure its residual with.
    const bool has_slope = wall.depth == 0 && !wall.rule->borrowed;
    const auto stencil = stencil_for(data, wall, box, kBothColours);
    std::array<double, 2> sum{};
    WallStencil::Linearised residual;
    stencil->for_each_run(box, kBothColours, [&](const WallStencil::Run& run) {
      stencil->residual(data, wall, run, call.rhs[wall.field], residual);
      double* stored = out[0] != nullptr ? &grid.layout.at(out, run.first) : nullptr;
      for (int m = 0; m < run.count; ++m) {
        const double value = residual.value[m];
        const double change = has_slope ? change_for(value, residual.slope[m]) : 0;
        sum = {sum[0] + run.norm_weight * value * value, sum[1] + run.norm_weight * change * change};
        if (stored != nullptr) {
          stored[m * stencil->step()] = call.factor * value;
        }
      }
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
    const Layout& layout = data.level.grids[wall.grid].layout;
    if (wall.rule->type != Type::evolving) {
      return fill_box(layout, out[wall.grid][wall.field], wall.box, 0);
    }
    const auto stencil = stencil_for(data, wall, wall.box, kBothColours);
    WallStencil::Linearised side;
    stencil->for_each_run(wall.box, kBothColours, [&](const WallStencil::Run& run) {
      stencil->apply(data, wall, run, side);
      const double* own = &layout.at(data.fields[wall.grid][wall.field], run.first);
      double* stored = &layout.at(out[wall.grid][wall.field], run.first);
      for (int m = 0; m < run.count; ++m) {
        stored[m * stencil->step()] = keep * own[m * stencil->step()] - factor * side.value[m];
      }
    });
  });
}

}  // namespace kaup::boundary
