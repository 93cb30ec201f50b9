#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kaup/time/stepper.hpp"

namespace kaup {

/// Notices a field that the grid does not resolve, whatever its units.
class ResolutionWatch {
 public:
  explicit ResolutionWatch(const Model& model)
      : largest_(model.fields.size()), was_smooth_(model.fields.size()) {}

  /// Data that starts rough is given until the last state to become smooth. Collective.
  std::optional<std::string> review(Solution& solution, const Stepper& stepper, bool is_last);
  void transfer(Archive& archive);

 private:
  std::vector<double> largest_;  // each field's variation so far
  std::vector<double> was_smooth_;
};

}  // namespace kaup
