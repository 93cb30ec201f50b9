#include <doctest/doctest.h>

#include <map>

#include "../grid/sampled.hpp"
#include "kaup/multigrid/interpolate.hpp"
#include "kaup/multigrid/restrict.hpp"

namespace kaup::test {
namespace {

constexpr std::array kCoarsenings{Axes{true, true, true}, Axes{true, false, false}, Axes{false, true, true}};

double nothing(const Point& /*x*/) { return 0; }
double trilinear(const Point& x) { return (1 + x[0]) * (2 - x[1]) * (3 + 2 * x[2]); }

TEST_CASE("full weighting adds h^2/4 of each second derivative, and asks for each point once") {
  const auto quadratic = [](const Point& x) {
    return trilinear(x) + x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  };
  for (const Axes& axes : kCoarsenings) {
    for (const int rows : {2, 5, 100}) {
      const Sampled fine(brick({13, 17, 33}), quadratic);
      const Sampled coarse(fine.grid.domain.coarsened(axes), nothing);
      const Coarsening step{fine.grid, coarse.grid, axes, coarse.grid.owned};
      std::map<Index, int> fresh;
      const auto strips = [&](Box strip, int repeated) {
        strip.lo[1] += repeated;
#pragma omp critical
        for_each_point(strip, [&](const Index& at) { ++fresh[at]; });
        return fine.set.data();
      };
      restrict_strips(step, strips, rows, std::array{RestrictionTarget{coarse.set[0]}}, -2);

      double added = 0;
      for (int axis = 0; axis < 3; ++axis) {
        added += axes[axis] ? std::pow(fine.grid.domain.spacing(axis), 2) / 2 : 0;
      }
      CHECK(coarse.error([&](const Point& x) { return -2 * (quadratic(x) + added); }, coarse.grid.interior) <
            1e-12);
      CHECK(fresh.size() == fine.grid.interior.size());
      CHECK(std::ranges::all_of(fresh, [](const auto& entry) { return entry.second == 1; }));
    }
  }
}

TEST_CASE("injection and interpolation carry a trilinear change down and up exactly") {
  for (const Axes& axes : kCoarsenings) {
    const Sampled fine(brick(), trilinear);
    const Sampled coarse(fine.grid.domain.coarsened(axes), nothing);
    const Coarsening step{fine.grid, coarse.grid, axes, coarse.grid.owned};
    Correction correction(coarse.grid);
    correction.remember(coarse.grid, coarse.set[0]);
    inject(step, fine.set[0], coarse.set[0]);
    correction.measure(coarse.grid, coarse.set[0]);
    correction.add_to(step, fine.set[0]);
    CHECK(fine.error([](const Point& x) { return 2 * trilinear(x); }, fine.grid.owned) < 1e-12);
  }
}

}  // namespace
}  // namespace kaup::test
