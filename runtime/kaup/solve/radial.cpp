#include "kaup/solve/radial.hpp"

#include <cmath>

#include "kaup/solve/boundary.hpp"

namespace kaup {
namespace {

constexpr int kMostNewtonSteps = 20;
constexpr double kStall = 0.8;
constexpr double kGoal = 0.01;  // of the tolerance

// Interval i lies between the points i and i + 1.
Call intervals_call(const Level& level) {
  Call call = level.call();
  call.box = level.grid.owned.with(0, 0, level.grid.domain.intervals(0));
  return call;
}

void march(const Level& level, int field, const FieldSet& linearised, double share) {
  const Layout& layout = level.grid.layout;
  const int intervals = level.grid.domain.intervals(0);
  const bool outward = level.problem.rule(field, 0).type != Rule::Type::none;
  double change = 0;
  for (int n = 0; n < intervals; ++n) {
    const Index interval{outward ? n : intervals - 1 - n, 0, 0};
    const double residual = layout.at(linearised[0], interval);
    const double known_slope = layout.at(linearised[outward ? 1 : 2], interval);
    const double new_slope = layout.at(linearised[outward ? 2 : 1], interval);
    change = (residual - known_slope * change) / new_slope;
    layout.at(level.fields[field], {interval[0] + (outward ? 1 : 0), 0, 0}) += share * change;
  }
}

}  // namespace

void solve_radial(Level& level) {
  const std::vector<int> fields = level.problem.model.of_kind(Kind::radial);
  const FieldSet linearised(fields.empty() ? 0 : 3, level.grid.half_size);
  Call call = intervals_call(level);
  call.out = linearised.data();
  for (std::size_t n = 0; n < fields.size(); ++n) {
    const auto field = std::span(fields).subspan(n, 1);
    boundary::relax(level, field, kBothColours);
    level.refresh(field);
    double share = 1;
    double before = INFINITY;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
      const double norm = level.rms(level.run(level.kernels.radial[n], call))[0];
      if (!std::isfinite(norm) || (step > 0 && norm < kGoal * level.problem.settings.tolerance)) {
        break;
      }
      // The slopes are of second order. At fourth, a full step can overshoot beside a singular end.
      share = norm > kStall * before ? 0.5 : share;
      before = norm;
      march(level, fields[n], linearised, share);
      level.refresh(field);
    }
  }
}

std::vector<double> radial_norms(const Level& level) {
  std::vector<double> sums;
  for (const Kernel& kernel : level.kernels.radial) {
    sums.push_back(level.run(kernel, intervals_call(level))[0]);
  }
  boundary::add_residuals(level, level.problem.model.of_kind(Kind::radial), sums);
  return level.rms(sums);
}

}  // namespace kaup
