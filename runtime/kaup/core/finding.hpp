#pragma once

#include <string>

#include "kaup/core/settings.hpp"

namespace kaup {

/// What one of a run's checks on itself has measured.
struct Finding {
  enum class Check {
    residual,
    drift,
    step,
    // These two are only grounds for suspicion.
    layer,   ///< its share is the cell Peclet number
    growth,  ///< its share is the e-foldings that a disturbance might make in one step
  };
  Check check = Check::residual;
  std::string name;  ///< of the field or the column
  double share = 0;  ///< of its own size
  double since = 0;  ///< when the share first passed the run's limit
  double size = 0;   ///< of what was measured, in its own units
};

/// A point at which two runs are compared.
struct Spot {
  Point position{};   ///< in the model's coordinates
  double weight = 0;  ///< the number of the mesh's points that it stands for
};

}  // namespace kaup
