#pragma once

#include <optional>
#include <string>

#include "kaup/app/physics.hpp"

namespace kaup::physics {

/// Notices the collapse of the lapse, in every row of the series and at least every ten steps.
class LapseLimit {
 public:
  static void declare(Schema& schema);

  LapseLimit() = default;
  LapseLimit(const Parameters& parameters, const Settings& settings);

  void after_step(Simulation& simulation);
  void inspect(const NamedValues& measured);
  [[nodiscard]] const std::optional<std::string>& reason_to_stop() const { return reason_; }

 private:
  double least_ = 0;
  bool has_few_rows_ = false;
  std::optional<std::string> reason_;
};

}  // namespace kaup::physics
