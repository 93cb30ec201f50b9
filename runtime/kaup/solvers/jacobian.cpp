#include "kaup/solvers/jacobian.hpp"

#include <cmath>
#include <cstring>

#include "kaup/equations/wall_evaluator.hpp"

namespace kaup {
namespace {

// A rule's gradient along its face is one-sided, and so reaches further than anything inside.
int reach_of(const LevelData& data, const EquationSet& set) {
  double reach = set.reach(data.level.order);
  for (const Wall& wall : data.walls) {
    if (wall.rule->is_solved() && wall.rule->form != nullptr &&
        std::ranges::count(set.unknowns, wall.field) > 0) {
      WallEvaluator evaluator(data, wall);
      for_each_point(wall.box, [&](const Index& at) {
        Point gradient = evaluator.form(at).gradient;
        gradient[wall.face / 2] = 0;
        reach = gradient != Point{} ? std::max<double>(reach, data.level.order) : reach;
      });
    }
  }
  world::max({&reach, 1});
  return static_cast<int>(reach);
}

}  // namespace

// Colours the indices of one axis so that no equation holds two of one colour.
class AxisColours {
 public:
  AxisColours(const Domain& domain, int axis, int reach, int first, int end)
      : domain_(domain), axis_(axis), first_(first), colours_(end - first, -1) {
    std::vector<bool> taken;
    for (int index = first; index < end; ++index) {
      taken.assign(count + 1, false);
      // The equations that hold this point are among the points within twice the reach.
      for (const int row : near(index, 2 * reach)) {
        const std::vector<int> held = near(row, reach);
        for (const int other : std::ranges::count(held, index) > 0 ? held : std::vector<int>{}) {
          if (of(other) >= 0) {
            taken[of(other)] = true;
          }
        }
      }
      colours_[index - first] = static_cast<int>(std::ranges::find(taken, false) - taken.begin());
      count = std::max(count, of(index) + 1);
    }
    moved_.assign(colours_.size() * count, -1);
    for (int row = first; row < end; ++row) {
      for (const int other : near(row, reach)) {
        moved_[(row - first) * count + of(other)] = other;
      }
    }
  }

  int count = 0;

  [[nodiscard]] int of(int index) const { return colours_[index - first_]; }
  /// The index of this colour that an equation may hold, or -1.
  [[nodiscard]] int moved(int row, int colour) const { return moved_[(row - first_) * count + colour]; }

 private:
  // Beside a wall the window moves inwards. A half turn also brings the opposite side of x near.
  [[nodiscard]] std::vector<int> near(int row, int reach) const {
    const Box computed = domain_.computed();
    const int period = domain_.intervals(axis_);
    const int start =
        domain_.periodic[axis_]
            ? row - reach
            : std::max(computed.lo[axis_], std::min(row - reach, computed.hi[axis_] - 2 * reach - 1));
    std::vector<int> indices;
    const auto add = [&](int index) {
      if (index >= first_ && index < first_ + std::ssize(colours_)) {
        indices.push_back(index);
      }
    };
    for (int index = start; index <= start + 2 * reach; ++index) {
      add(domain_.periodic[axis_] ? (index % period + period) % period : index);
      if (domain_.half_turn && axis_ == 0) {
        add(period - index);
      }
    }
    return indices;
  }

  const Domain& domain_;
  int axis_;
  int first_;
  std::vector<int> colours_;
  std::vector<int> moved_;
};

struct Jacobian::Colours {
  std::vector<AxisColours> along;
};

// Calls visit(grid, point, number of the point's first unknown) for this rank's points.
template <class Visit>
void Jacobian::for_each_unknown(Visit&& visit) const {
  for (const Part& part : data_.level.owned) {
    auto number = numbers_[part.grid].begin();
    for_each_point(part.box, [&](const Index& at) { visit(part.grid, at, *number++ * unknowns_.per_point); });
  }
}

Jacobian::Jacobian(const LevelData& data, const EquationSet& set)
    : data_(data),
      set_(set),
      unknowns_{data.level.domain, {}, static_cast<int>(set.unknowns.size())},
      numbers_(data.level.grids.size()),
      colours_(std::make_unique<Colours>()),
      plus_(data.level.allocate(data.problem.model.fields.size(), set.unknowns)) {
  Box bounds;
  for (const OwnedBox& each : data.level.boxes) {
    for_each_point(each.box, [&](const Index& at) { unknowns_.points.push_back(at); });
    bounds = hull(bounds, each.box);
  }
  std::ranges::sort(unknowns_.points, {}, [](const Index& at) { return Index{at[2], at[1], at[0]}; });
  for (const Part& part : data.level.owned) {
    for_each_point(part.box, [&](const Index& at) { numbers_[part.grid].push_back(unknowns_.find(at)); });
  }
  const int reach = reach_of(data, set);
  for (int axis = 0; axis < 3; ++axis) {
    colours_->along.emplace_back(data.level.domain, axis, reach, bounds.lo[axis], bounds.hi[axis]);
  }
  roles_.assign(unknowns_.size(), kInner);
  for (const Wall& wall : data.walls) {
    const auto n = std::ranges::find(set.unknowns, wall.field) - set.unknowns.begin();
    for_each_point(n < unknowns_.per_point ? wall.box : Box{}, [&](const Index& at) {
      roles_[unknowns_.find(at) * unknowns_.per_point + n] = wall.rule->is_solved() ? kSolved : kHeld;
    });
  }
  world::sum(roles_);
}

Jacobian::~Jacobian() = default;

std::vector<double> Jacobian::evaluate(const Arrays& out, bool with_rhs) const {
  // The other equations of a set may be the sources of its constraints.
  if (set_.unknowns.size() > data_.problem.model.of_kind({Kind::elliptic}).size()) {
    set_.update_sources(data_);
  }
  const std::vector<double> zeros(data_.problem.defects.size());
  std::vector<Call> calls = data_.calls();
  for (std::size_t grid = 0; grid < calls.size(); ++grid) {
    calls[grid].out = out[grid].data();
    calls[grid].rhs = with_rhs ? calls[grid].rhs : nowhere();
    calls[grid].defects = with_rhs ? calls[grid].defects : zeros.data();
  }
  return set_.residual(data_, data_.level.owned, calls);
}

std::vector<double> Jacobian::residual(std::vector<double>& sums) const {
  sums = evaluate(plus_, true);
  std::vector<double> values(unknowns_.size());
  for_each_unknown([&](int grid, const Index& at, int first) {
    for (int n = 0; n < unknowns_.per_point; ++n) {
      values[first + n] = data_.level.grids[grid].layout.at(plus_[grid][set_.unknowns[n]], at);
    }
  });
  world::sum(values);
  return values;
}

void Jacobian::move(const Arrays& from, std::span<const double> change, double factor) const {
  for_each_unknown([&](int grid, const Index& at, int first) {
    const Layout& layout = data_.level.grids[grid].layout;
    for (int n = 0; n < unknowns_.per_point; ++n) {
      const int field = set_.unknowns[n];
      layout.at(data_.fields[grid][field], at) =
          layout.at(from[grid][field], at) + (roles_[first + n] == kHeld ? 0 : factor * change[first + n]);
    }
  });
  set_.refresh(data_);
}

std::vector<Entry> Jacobian::entries(const Arrays& at, std::span<const double> steps) const {
  const std::vector<AxisColours>& along = colours_->along;
  const std::size_t count = data_.problem.model.fields.size();
  const Arrays centre = data_.level.allocate(count, set_.unknowns);
  const Arrays minus = data_.level.allocate(count, set_.unknowns);
  const bool is_linear = set_.is_linear();
  const int width = unknowns_.per_point;
  evaluate(centre, false);
  std::vector<Entry> found;
  const auto find_columns = [&](const Index& colour, int n) {
    const int field = set_.unknowns[n];
    const auto shift = [&](double step) {
      for_each_unknown([&](int grid, const Index& point, int) {
        if (along[0].of(point[0]) == colour[0] && along[1].of(point[1]) == colour[1] &&
            along[2].of(point[2]) == colour[2]) {
          const Layout& layout = data_.level.grids[grid].layout;
          layout.at(data_.fields[grid][field], point) = layout.at(at[grid][field], point) + step;
        }
      });
      set_.refresh(data_);
    };
    shift(steps[n]);
    evaluate(plus_, false);
    if (!is_linear) {
      shift(-steps[n]);
      evaluate(minus, false);
    }
    shift(0);
    for_each_unknown([&](int grid, const Index& point, int first) {
      const Layout& layout = data_.level.grids[grid].layout;
      for (int m = 0; m < width; ++m) {
        const auto value = [&](const Arrays& arrays) {
          return layout.at(arrays[grid][set_.unknowns[m]], point);
        };
        const double forward = value(centre) - value(plus_);
        const double backward = is_linear ? forward : value(minus) - value(centre);
        // At the edge of a function's domain, only one side has a value.
        const double entry = !std::isfinite(backward)  ? forward
                             : !std::isfinite(forward) ? backward
                                                       : (forward + backward) / 2;
        if (entry != 0 && std::isfinite(entry)) {
          const int column =
              unknowns_.find({along[0].moved(point[0], colour[0]), along[1].moved(point[1], colour[1]),
                              along[2].moved(point[2], colour[2])});
          if (column >= 0) {
            found.push_back({first + m, column * width + n, entry});
          }
        }
      }
    });
  };
  for_each_point({{}, {along[0].count, along[1].count, along[2].count}}, [&](const Index& colour) {
    for (int n = 0; n < width; ++n) {
      find_columns(colour, n);
    }
  });
  if (world::size() > 1) {
    static_assert(sizeof(Entry) == 2 * sizeof(double));
    const std::vector<double> all =
        world::gather({reinterpret_cast<const double*>(found.data()), 2 * found.size()});
    found.resize(all.size() / 2);
    std::memcpy(static_cast<void*>(found.data()), all.data(), all.size() * sizeof(double));
  }
  for (int row = 0; world::is_root() && row < unknowns_.size(); ++row) {
    found.push_back({row, row, roles_[row] == kHeld ? 1.0 : 0.0});  // every row has its diagonal
  }
  return found;
}

MatrixCost matrix_cost(const Level& level, const EquationSet& set) {
  const auto fields = static_cast<double>(set.unknowns.size());
  const double rows = fields * static_cast<double>(level.size());
  const double window = 2 * set.reach(level.order) + 1;
  const int dimension = level.domain.dimension;
  return {rows * (500 + 100 * dimension * window * std::sqrt(fields)),
          rows * std::pow(window, dimension) * fields};
}

}  // namespace kaup
