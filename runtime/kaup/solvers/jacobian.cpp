#include "kaup/solvers/jacobian.hpp"

#include <cmath>

#include "kaup/parallel/interruption.hpp"

namespace kaup {

Jacobian::Jacobian(const SolvedLevels& scope, const EquationSet& set)
    : scope_(scope),
      set_(set),
      unknowns_{scope.levels.back()->level.domain, static_cast<int>(set.unknowns.size()), scope.depth() > 1},
      plus_(scope.allocate(set.unknowns)) {
  release_idle_buffers();
  const auto place_of = [&](int level, const Index& at) { return on_finer(at, scope.depth() - 1 - level); };
  int reach = 0;
  for (int level = 0; level < scope.depth(); ++level) {
    for (const OwnedBox& each : scope.levels[level]->level.boxes) {
      for (const Index& at : each.box) {
        unknowns_.points.push_back(place_of(level, at));
      }
    }
    reach = std::max(reach, set.reach(scope.levels[level]->level.order));
  }
  std::vector<Index>& points = unknowns_.points;
  std::ranges::sort(points, {}, [](const Index& at) { return Index{at[2], at[1], at[0]}; });
  points.erase(std::unique(points.begin(), points.end()), points.end());
  points.shrink_to_fit();
  unknowns_.bounds = bounds_of(points);
  for (int level = 0; level < scope.depth(); ++level) {
    for (Tile tile : scope.tiles(level)) {
      tile.level = level;  // a single level may be any of its mesh
      for (const Index& at : tile.box) {
        own_.push_back({tile.address(at), unknowns_.find(place_of(level, at))});
      }
    }
  }
  colouring_ = scope.solution != nullptr ? colour_mesh(*scope.solution, unknowns_, reach)
                                         : colour_level(unknowns_, reach);
  std::vector<double> owners(points.size()), kinds(unknowns_.size());
  for (const Place& place : own_) {
    owners[place.number] = world::rank();
  }
  for (int level = 0; level < scope.depth(); ++level) {
    for (const Wall& wall : scope.levels[level]->walls) {
      const auto n = std::ranges::find(set.unknowns, wall.field) - set.unknowns.begin();
      const bool counts = n < unknowns_.per_point && !(wall.covered && scope.solution != nullptr);
      for (const Index& at : counts ? wall.box : Box{}) {
        kinds[unknowns_.find(place_of(level, at)) * unknowns_.per_point + n] =
            static_cast<int>(wall.rule->is_solved() ? RowKind::solved : RowKind::held);
      }
    }
  }
  world::sum(owners);
  world::sum(kinds);
  unknowns_.owners.assign(owners.begin(), owners.end());
  std::ranges::transform(kinds, std::back_inserter(unknowns_.kinds),
                         [](double kind) { return static_cast<RowKind>(static_cast<int>(kind)); });
}

MatrixShape Jacobian::shape() const {
  return {scope_.levels[0]->problem, set_, unknowns_.domain, static_cast<double>(unknowns_.points.size()),
          unknowns_.is_graded};
}

double& Jacobian::field_at(const Place& place, int n) const {
  return scope_.levels[place.level]->fields(place, set_.unknowns[n]);
}

std::vector<double> Jacobian::evaluate(const MeshArrays& out, bool with_rhs) const {
  const Problem& problem = scope_.levels[0]->problem;
  if (scope_.solution != nullptr && set_.has_balances()) {
    scope_.solution->update_balances();
  }
  const std::vector<double> zeros(problem.defects.size());
  std::vector<double> sums(set_.sums());
  for (int level = 0; level < scope_.depth(); ++level) {
    const LevelData& data = *scope_.levels[level];
    // The other equations of a set may be the sources of its constraints.
    if (set_.unknowns.size() > problem.model.of_kind({Kind::elliptic}).size()) {
      set_.update_sources(data);
    }
    std::vector<Call> calls = data.calls(out[level]);
    for (Call& call : calls) {
      call.rhs = with_rhs ? call.rhs : nowhere();
      call.defects = with_rhs ? call.defects : zeros.data();
    }
    std::ranges::transform(sums, set_.residual(data, scope_.parts(level), calls), sums.begin(), std::plus{});
  }
  return sums;
}

std::vector<double> Jacobian::residual(std::vector<double>& sums) const {
  sums = evaluate(plus_, true);
  std::vector<double> values(unknowns_.size());
  for (const Place& place : own_) {
    for (int n = 0; n < unknowns_.per_point; ++n) {
      values[place.number * unknowns_.per_point + n] = plus_(place, set_.unknowns[n]);
    }
  }
  world::sum(values);
  return values;
}

std::vector<double> Jacobian::values() const {
  std::vector<double> all(unknowns_.size());
  for (const Place& place : own_) {
    for (int n = 0; n < unknowns_.per_point; ++n) {
      all[place.number * unknowns_.per_point + n] = field_at(place, n);
    }
  }
  world::sum(all);
  return all;
}

void Jacobian::move(const MeshArrays* from, std::span<const double> change, double factor) const {
  for (const Place& place : own_) {
    for (int n = 0; n < unknowns_.per_point; ++n) {
      const int unknown = place.number * unknowns_.per_point + n;
      field_at(place, n) = (from != nullptr ? (*from)(place, set_.unknowns[n]) : field_at(place, n)) +
                           (unknowns_.kinds[unknown] == RowKind::held ? 0 : factor * change[unknown]);
    }
  }
  scope_.refresh(set_);
}

void Jacobian::assign(std::span<const double> values) const {
  for (const Place& place : own_) {
    for (int n = 0; n < unknowns_.per_point; ++n) {
      field_at(place, n) = values[place.number * unknowns_.per_point + n];
    }
  }
  scope_.refresh(set_);
}

std::vector<Entry> Jacobian::entries(const MeshArrays& at, std::span<const double> steps) const {
  const MeshArrays centre = scope_.allocate(set_.unknowns);
  const MeshArrays minus = scope_.allocate(set_.unknowns);
  const bool is_linear = set_.is_linear();
  const int width = unknowns_.per_point;
  std::vector<std::vector<const Place*>> by_colour(colouring_->count());
  for (const Place& place : own_) {
    by_colour[colouring_->of(place.number)].push_back(&place);
  }
  evaluate(centre, false);
  std::vector<Entry> found;
  const auto find_columns = [&](int colour, int n) {
    const auto shift = [&](double step) {
      for (const Place* place : by_colour[colour]) {
        field_at(*place, n) = at(*place, set_.unknowns[n]) + step;
      }
    };
    const auto evaluate_shifted = [&](double step, const MeshArrays& out) {
      shift(step);
      scope_.refresh(set_);
      evaluate(out, false);
    };
    evaluate_shifted(steps[n], plus_);
    if (!is_linear) {
      evaluate_shifted(-steps[n], minus);
    }
    shift(0);
    for (const Place& place : own_) {
      for (int m = 0; m < width; ++m) {
        const double forward = centre(place, set_.unknowns[m]) - plus_(place, set_.unknowns[m]);
        const double backward =
            is_linear ? forward : minus(place, set_.unknowns[m]) - centre(place, set_.unknowns[m]);
        // At the edge of a function's domain, only one side has a value.
        const double entry = !std::isfinite(backward)  ? forward
                             : !std::isfinite(forward) ? backward
                                                       : (forward + backward) / 2;
        if (entry != 0 && std::isfinite(entry)) {
          if (const int column = colouring_->held(place.number, colour); column >= 0) {
            found.push_back({place.number * width + m, column * width + n, entry});
          }
        }
      }
    }
  };
  for (int colour = 0; colour < colouring_->count(); ++colour) {
    for (int n = 0; n < width; ++n) {
      interruption::poll();
      find_columns(colour, n);
    }
  }
  for (const Place& place : own_) {
    for (int row = place.number * width; row < (place.number + 1) * width; ++row) {
      found.push_back(
          {row, row, unknowns_.kinds[row] == RowKind::held ? 1.0 : 0.0});  // each has its diagonal
    }
  }
  return found;
}

double matrix_work(const Level& level, const EquationSet& set) {
  const auto fields = static_cast<double>(set.unknowns.size());
  return fields * fields * static_cast<double>(level.size()) *
         std::pow(2 * set.reach(level.order) + 1, level.domain.dimension);
}

}  // namespace kaup
