#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kaup/app/physics.hpp"
#include "physics/cfa/grid_fit.hpp"
#include "physics/cfa/tracker.hpp"

namespace kaup::cfa {

/// A diagnostic by name, or NaN if a user's copy of the model has dropped it.
double column(const NamedValues& measured, const std::string& name);

/// Notices when a run outgrows its grid.
class Watch {
 public:
  Watch(const Parameters& parameters, const GridFit& fit, const Matter& matter);

  /// Returns the new warnings. Collective over ranks.
  std::vector<std::string> inspect(const Simulation& simulation, const NamedValues& measured,
                                   const std::vector<Tracker>& trackers);
  [[nodiscard]] const std::optional<std::string>& reason_to_stop() const { return reason_to_stop_; }

  static void transfer(auto& self, auto& stream) { stream(self.shrink_warnings_); }

 private:
  GridFit fit_;
  double least_lapse_;
  std::vector<double> reaches_;
  std::vector<double> shrink_warnings_;  // for each star
  std::optional<std::string> reason_to_stop_;
};

}  // namespace kaup::cfa
