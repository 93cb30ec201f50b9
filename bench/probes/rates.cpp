// rates POINTS SPACING INPUT OUTPUT: the time of u + du/dt for the linked model's evolved fields. The files
// hold bare doubles: all fields, and the results.

#include <fmt/format.h>

#include <fstream>
#include <string>

#include "cube.hpp"
#include "timing.hpp"

namespace kaup::bench {
namespace {

void time_rates(int points, double spacing, std::ifstream input, std::ofstream output) {
  constexpr int kCalls = 21;
  Problem problem = cube(points, spacing * (points - 1));
  problem.settings.dt = 2;
  const Level level = finest_level(problem);
  const auto each_value = [&](const View& array, auto&& visit) {
    for_each_point(level.grid.owned, [&](const Index& at) {
      visit(reinterpret_cast<char*>(&level.grid.layout.at(array, at)));
    });
  };
  for (int field = 0; field < level.fields.size(); ++field) {
    each_value(level.fields[field], [&](char* bytes) { input.read(bytes, sizeof(double)); });
  }
  const std::vector<View> out = level.rhs.views(level.evolved);
  Call call = level.call();
  call.out = out.data();
  fmt::print(R"({{"seconds": {}}})",
             median_seconds(kCalls, [&] { level.run(level.kernels.explicit_half, call); }));
  for (const View& array : out) {
    each_value(array, [&](const char* bytes) { output.write(bytes, sizeof(double)); });
  }
}

}  // namespace
}  // namespace kaup::bench

int main(int /*count*/, char** words) {
  kaup::bench::time_rates(std::stoi(words[1]), std::stod(words[2]), std::ifstream(words[3], std::ios::binary),
                          std::ofstream(words[4], std::ios::binary));
}
