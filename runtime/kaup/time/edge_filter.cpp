#include "kaup/time/edge_filter.hpp"

#include <cfloat>

#include "kaup/core/stencils.hpp"
#include "kaup/kernel/special.hpp"

namespace kaup {
namespace {

// In points. The edges also feed the longer waves of a first-order system, which are damped far less.
constexpr int kLayer = 4, kFirstOrderLayer = 12, kCoarseLayer = 8;
// Of the shortest wave, for each radian that the fastest turns on the fine level
constexpr double kFineShare = 0.25, kCoarseShare = 0.125;

int order_in_space(const FieldModel& field) { return field.is_first_order ? 1 : field.derivatives_taken; }

bool is_matched(const Problem& problem, int field) {
  return problem.matches_fluxes() && std::ranges::count(problem.model.balances, field, &Balance::field) > 0;
}

double volume_in_totals(const Level& level, const Index& at) {
  double volume = 1;
  for (int axis = 0; axis < 3; ++axis) {
    volume *= level.domain.uses(axis)
                  ? level.domain.spacing(axis) * total_weight(level.domain, axis, at[axis], level.order)
                  : 1;
  }
  return volume;
}

// Adds the filter's change along one axis. Each flux has the lesser weight of its two points.
template <int kReach = kOrders.back() / 2 + 1>
void add_change(const Tile& tile, int axis, std::span<const double> difference, const View& u,
                const View& weights, const View& change) {
  if constexpr (kReach > 2) {
    if (std::ssize(difference) < kReach) {
      return add_change<kReach - 1>(tile, axis, difference, u, weights, change);
    }
  }
  std::array<double, kReach> factors{};
  std::ranges::copy(difference, factors.begin());
  for (Segments segments(tile, false); !segments.is_done();) {
    const Segment segment = segments.take();
    const GridPoint& first = segment.first;
    // Found for each point, these addresses would turn every load into a gather.
    std::array<const double*, 2 * kReach + 1> values;
    for (int n = -kReach; n <= kReach; ++n) {
      values[kReach + n] = &u[first.shifted(axis, n)];
    }
    const double *own = &weights[first], *above = &weights[first.shifted(axis, 1)],
                 *below = &weights[first.shifted(axis, -1)];
    double* sums = &change[first];
    for_each(segment, [&, start = first.offset](const Address& p) {
      const std::ptrdiff_t m = p.offset - start;
      double upper = 0, lower = 0;
#pragma GCC unroll 8
      for (int n = 0; n < kReach; ++n) {
        upper += factors[n] * (values[kReach + n + 1][m] - values[kReach - n][m]);
        lower += factors[n] * (values[kReach + n][m] - values[kReach - n - 1][m]);
      }
      sums[m] +=
          (std::min(above[m], own[m]) * upper - std::min(below[m], own[m]) * lower) / (own[m] + DBL_MIN);
    });
  }
}

}  // namespace

std::vector<int> EdgeFilter::fields_of_shared_steps(const Problem& problem) {
  std::vector<int> fields = problem.model.of_kind({Kind::evolved});
  std::erase_if(fields, [&](int field) {
    return !problem.model.fields[field].is_first_order || problem.settings.dissipation > 0;
  });
  return fields;
}

// Dissipation serves instead, but the correction of fluxes may outdo a weak one.
std::vector<int> EdgeFilter::fields_of_subcycling(const Problem& problem, Side side) {
  std::vector<int> fields = problem.model.of_kind({Kind::evolved});
  std::erase_if(fields, [&](int field) {
    const int order = order_in_space(problem.model.fields[field]);
    return order == 0 || (order > 1 && side == Side::coarse) ||
           (problem.settings.dissipation > 0 && !is_matched(problem, field));
  });
  return fields;
}

EdgeFilter::EdgeFilter(Solution& solution, int level, Side side, std::vector<int> fields)
    : solution_(solution),
      side_(side),
      level_(solution.mesh[side == Side::fine ? level : level - 1]),
      reach_(level_.order / 2 + 1),
      fields_(std::move(fields)) {
  if (!is_needed()) {
    return;
  }
  const Model& model = solution.problem.model;
  const int plain = static_cast<int>(model.fields.size());
  std::vector<int> matched;
  int width = kLayer;
  for (const int field : fields_) {
    if (is_matched(solution.problem, field)) {
      matched.push_back(field);
    }
    width = order_in_space(model.fields[field]) == 1 ? kFirstOrderLayer : width;
  }
  const Tiles layer = layer_of(side == Side::fine ? width : kCoarseLayer);
  const std::vector<Box> covered =
      level_.has_finer ? solution.mesh.below(level_.number + 1).under() : std::vector<Box>{};
  for (const Tile& tile : layer) {
    for (const Box& piece : without({tile.box}, covered)) {
      tiles_.push_back(tile.over(piece));
    }
  }
  Slots slots{{plain, {}}};
  std::ranges::transform(matched, std::back_inserter(slots), [](int field) { return Slot{field, {}}; });
  std::vector<int> present = matched;
  present.push_back(plain);
  weights_ = level_.allocate(plain + 1, present);
  for_each(layer, [&](const Address& p) { weights_(p, plain) = 1; });
  weigh_as_totals(matched);
  level_.exchange(weights_, slots, 1, kBothColours);
}

// No flux reads beyond a wall, nor the coarse level's own outer ghosts, which are then of another time.
Tiles EdgeFilter::layer_of(int width) const {
  const std::vector<Box> outside = surroundings(level_.domain, boxes_of(level_.boxes));
  const bool is_fine = side_ == Side::fine;
  std::vector<Box> rim;
  for (const Tile& tile : is_fine ? Tiles{} : strips_near(level_, outside, reach_ - 1)) {
    rim.push_back(tile.box);
  }
  Tiles layer;
  for (const Tile& tile :
       strips_near(level_, is_fine ? outside : solution_.mesh.below(level_.number + 1).under(), width)) {
    for (const Box& piece : without({level_.domain.within_walls(tile.box, -reach_)}, rim)) {
      layer.push_back(tile.over(piece));
    }
  }
  std::erase_if(layer, [](const Tile& tile) { return tile.box.empty(); });
  return layer;
}

// A coarse point's share goes to the fine one whose value it takes.
void EdgeFilter::weigh_as_totals(std::span<const int> matched) {
  if (matched.empty()) {
    return;
  }
  const Mesh& mesh = solution_.mesh;
  const bool has_coarser = level_.number > 0;
  const Level& coarse = mesh[std::max(level_.number - 1, 0)];
  const LevelData& data = solution_.levels[level_.number];
  // Refluxing by 1 adds the inverse of the capacity.
  const Model& model = data.problem.model;
  const std::vector<int> evolved = model.of_kind({Kind::evolved});
  const Arrays ones = level_.allocate(model.fields.size(), evolved);
  Arrays inverses = level_.allocate(model.fields.size(), evolved);
  for_each(tiles_, evolved, [&](const Address& p, int field) { ones(p, field) = 1; });
  for (const Tile& tile : tiles_) {
    inverses[tile.grid].share(data.fields[tile.grid], model.of_kind({Kind::coefficient}));
    Call call = data.call(tile.grid);
    call.box = tile.box;
    call.balances = ones[tile.grid].data();
    call.fields = call.out = inverses[tile.grid].data();
    data.kernels("reflux").run(call);
    const Box under = coarse_points_around(tile.box);
    const auto taken = has_coarser
                           ? mesh.covered_cells(level_.number).shares(coarse.domain, under, coarse.order)
                           : std::vector<double>{};
    for (const Index& at : tile.box) {
      double volume = (*mesh.share(level_.number, tile.grid))(at)*volume_in_totals(level_, at);
      if (const Box below = coarse_points_around(point_box(at)); has_coarser && below.size() == 1) {
        volume += (1 - taken[under.position(below.lo)]) * volume_in_totals(coarse, below.lo);
      }
      for (const int field : matched) {
        const double weight = special::finite_or_zero(volume / std::abs(inverses[tile.grid][field](at)));
        weights_[tile.grid][field](at) = std::max(weight, 0.0);
      }
    }
  }
}

// The stiffness is an estimate. Rounded, it is the same with and without a symmetry.
void EdgeFilter::apply(std::span<const double> radii, double dt, const MeshArrays& scratch,
                       int most_passes) const {
  const double radius = radii[side_ == Side::fine ? level_.number : level_.number + 1];
  const double turn = std::exp2(std::ceil(std::log2(radius))) * dt;
  const double most = 1.0 / level_.domain.dimension;
  double due = (side_ == Side::fine ? kFineShare : kCoarseShare) * turn;
  for (int passes = 0; passes < most_passes && due > 0; ++passes, due -= most) {
    pass(std::min(due, most), scratch);
  }
}

void EdgeFilter::pass(double strength, const MeshArrays& scratch) const {
  std::vector<double> difference = difference_weights(2 * reach_ - 1, 2 * reach_, 0);
  difference.erase(difference.begin(), difference.begin() + reach_);
  for (double& factor : difference) {
    factor *= -strength * std::pow(-0.25, reach_);
  }
  const MeshArrays& fields = solution_.fields;
  const Slots slots = solution_.problem.slots(fields_);
  side_ == Side::fine ? solution_.mesh.fill_ghosts(level_.number, fields, slots, {0, reach_})
                      : level_.refresh(fields[level_.number], slots, {0, reach_});
  const auto find_changes = [&](const Tile& tile) {
    for (const int field : fields_) {
      const FieldSet& weights = weights_[tile.grid];
      fill(tile, scratch.view(tile, field), 0);
      for (int axis = 0; axis < 3; ++axis) {
        if (level_.domain.uses(axis)) {
          add_change(tile, axis, difference, fields.view(tile, field),
                     weights[weights.has(field) ? field : weights.size() - 1], scratch.view(tile, field));
        }
      }
    }
  };
  for_each(tiles_, find_changes, reach_ * fields_.size());
  for_each(tiles_, fields_, [&](const Address& p, int field) { fields(p, field) += scratch(p, field); });
}

}  // namespace kaup
