// multigrid POINTS: the time to solve the linked model's one equation in the unit cube, from a zero guess.

#include "kaup/multigrid/multigrid.hpp"

#include <fmt/format.h>

#include <cmath>
#include <string>

#include "cube.hpp"
#include "timing.hpp"

namespace kaup::bench {
namespace {

void time_solve(int points) {
  constexpr int kSolves = 9;
  constexpr double kReduction = 1e-8;
  const Problem problem = cube(points, 1);
  Level level = finest_level(problem);
  Multigrid multigrid(level);
  Call call = level.call();
  call.out = level.sources.data();
  level.run(level.kernels.sources, call);

  int cycles = 0;
  const auto solve = [&] {
    multigrid.restrict_sources();
    const double goal = kReduction * multigrid.begin_cycle()[0];
    cycles = 0;
    do {
      multigrid.finish_cycle();
      ++cycles;
    } while (multigrid.begin_cycle()[0] > goal);
  };
  const double seconds =
      median_seconds(kSolves, solve, [&] { level.fields.assign([](int, int, std::size_t) { return 0; }); });
  double squares = 0;
  for_each_point(level.grid.interior,
                 [&](const Index& at) { squares += std::pow(level.grid.layout.at(level.fields[0], at), 2); });
  fmt::print(R"({{"solve_seconds": {}, "cycles": {}, "solution_l2": {}}})", seconds, cycles,
             std::sqrt(squares));
}

}  // namespace
}  // namespace kaup::bench

int main(int /*count*/, char** words) { kaup::bench::time_solve(std::stoi(words[1])); }
