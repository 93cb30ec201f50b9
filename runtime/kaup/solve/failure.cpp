#include "kaup/solve/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "kaup/core/errors.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Peak {
  double size = 0;  // infinite for a NaN
  Point position{};
  double share_not_finite = 0;
};

Peak peak_of(const Level& level, const View& array) {
  const Grid& grid = level.grid;
  Peak peak{.size = -1};
  for_each_point(grid.interior, [&](const Index& at) {
    const double value = grid.layout.at(array, at);
    const double size = std::isfinite(value) ? std::abs(value) : kInfinity;
    peak.share_not_finite += size == kInfinity ? 1 / grid.domain.interior_count() : 0;
    if (size > peak.size) {
      peak.size = size;
      peak.position = grid.domain.position(at);
    }
  });
  const double mine = peak.size;
  world::max({&peak.size, 1});
  world::sum({&peak.share_not_finite, 1});
  double finder = mine == peak.size ? world::rank() : -1;
  world::max({&finder, 1});
  peak.position = finder == world::rank() ? peak.position : Point{};
  world::sum(peak.position);
  return peak;
}

Peak residual_peak(const Level& level, int field, const View* fields) {
  const Model& model = level.problem.model;
  const Kind kind = model.fields[field].kind;
  const std::vector<int> group = model.of_kind(kind);
  const int number = static_cast<int>(std::ranges::find(group, field) - group.begin());
  const Kernel& kernel = kind == Kind::radial     ? level.kernels.radial[number]
                         : kind == Kind::elliptic ? level.kernels.elliptic_residual
                                                  : level.kernels.evolved_residual;
  const int output = kind == Kind::radial ? 0 : number;
  const FieldSet residual(kernel.outputs, level.grid.half_size, std::array{output});
  Call call = level.call();
  call.fields = fields;
  call.out = residual.data();
  level.run(kernel, call);
  return peak_of(level, residual[output]);
}

std::string advice(Kind kind, bool finite) {
  if (kind == Kind::evolved) {
    return finite ? "Try a smaller time.courant or time.step, or a larger scheme.tolerance if it is near "
                    "round-off"
                  : "Look for a singular term there; if the solution grew first, try a smaller time.courant "
                    "or a "
                    "finer grid";
  }
  return "The equation may have no solution for this data (too strong a source, or on a periodic or Neumann "
         "domain one whose integral is not zero), or the grid may be too coarse for it; if the residual is "
         "near "
         "round-off, raise scheme.tolerance";
}

}  // namespace

std::string describe_place(const Problem& problem, const Point& position) {
  const std::vector<std::string>& names = problem.model.description.coordinates;
  const Point point = problem.domain().to_model(position);
  return fmt::format("({}) = ({:.6g})", fmt::join(names, ", "),
                     fmt::join(point.begin(), point.begin() + std::ssize(names), ", "));
}

void fail(const Level& level, const FieldSet& start, std::span<const int> fields,
          std::span<const double> norms) {
  const Problem& problem = level.problem;
  const auto size = [](double norm) { return std::isfinite(norm) ? norm : kInfinity; };
  const auto worst = std::ranges::max_element(norms, {}, size);
  int field = fields[worst - norms.begin()];
  Peak peak = residual_peak(level, field, level.fields.data());
  if (peak.share_not_finite > 0.5) {
    // A coarse grid spreads a NaN everywhere, so show where the solve had most to do.
    peak = residual_peak(level, field, start.data());
  }
  // One sweep spreads a NaN to all evolved fields; the explicit half still shows where it began.
  for (const int other : level.evolved) {
    if (const Peak origin = peak_of(level, level.rhs[other]); origin.size == kInfinity) {
      field = other;
      peak = origin;
      break;
    }
  }
  const bool finite = std::isfinite(*worst);
  const std::string what = finite ? fmt::format(
                                        "did not converge: its rms residual is {:.3g}, against a tolerance "
                                        "of {:.3g}, and largest at",
                                        *worst, problem.settings.tolerance)
                                  : "diverged or met a NaN, near";
  throw SolveError(fmt::format(
      "at t = {:.6g} the solve for {} {} {}. {}.", problem.time, problem.model.description.fields[field],
      what, describe_place(problem, peak.position), advice(problem.model.fields[field].kind, finite)));
}

}  // namespace kaup
