#pragma once

#include <array>
#include <vector>

namespace kaup {

using Index = std::array<int, 3>;
using Point = std::array<double, 3>;

/// The numerical set-up of a run. Arrays follow the model's coordinates; unused axes keep their defaults.
struct Settings {
  Index shape{1, 1, 1};
  Point lower{};
  Point upper{};
  std::array<bool, 3> mirror{};
  bool half_turn = false;
  double dt = 0;
  int order = 2;
  double tolerance = 1e-7;
  int max_iterations = 50;  ///< of one time step or one elliptic solve
  double phase_frame = 0;
  double dissipation = 0;  ///< Kreiss-Oliger strength, 0 to 1
  bool checks = true;      ///< whether to measure the check equations that span time levels
  /// The value of each of Description::parameters, then the index of the option for each of its choices.
  std::vector<double> constants;
};

}  // namespace kaup
