#pragma once

#include <array>
#include <map>

#include "kaup/app/plan.hpp"
#include "kaup/io/run_folder.hpp"
#include "kaup/io/series.hpp"

namespace kaup {

/// Writes the tables by which a run on another grid can repeat this one and be compared with it. Nothing in
/// them before the last step depends on where the run ends. Calls are collective.
class Evidence {
 public:
  static constexpr std::array kTables{"steps.csv", "samples.csv", "peaks.csv"};
  /// The rows of each.
  using Marks = std::array<long, 3>;

  Evidence(const Plan& plan, const RunFolder& folder, const Simulation& simulation);

  void rewind(const Marks& marks);
  /// Call for each new state.
  void write_due();
  /// Call with each row of the series.
  void write_peaks();
  void write_last();
  void sync();
  [[nodiscard]] Marks marks() const { return {steps_.rows(), samples_.rows(), peaks_.rows()}; }

 private:
  [[nodiscard]] bool is_sample_due() const;
  void write_samples();

  const Plan& plan_;
  const Simulation& simulation_;
  bool is_on_;
  SeriesFile steps_;
  SeriesFile samples_;
  SeriesFile peaks_;
  std::map<double, std::vector<Spot>> given_spots_;  // by time
  // Of the state before
  double time_ = 0;
  double step_ = 0;
};

}  // namespace kaup
