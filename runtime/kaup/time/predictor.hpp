#pragma once

#include <vector>

#include "kaup/time/combination.hpp"
#include "kaup/time/levels.hpp"

namespace kaup {

/// Guesses the fields at a stage, so that its solve has little left to do.
///
/// In general the guess is the parabola through the three latest states, in the phase frame. Where the steps
/// are all alike and have one stage, it does better: it is exact for a constant plus one oscillation, whose
/// frequency is fitted to each field's recent past. For a complex pair, the constant gives way to the pair's
/// own steady turning.
///
/// That guess lags behind a steady drift, and one multigrid cycle leaves a tenth of the lag. This is far
/// below the tolerance, but a moving source that trails its own field is slowed for ever. So an elliptic
/// field also keeps its mean change, and only the rest is taken to oscillate.
class Predictor {
 public:
  Predictor(Solution& solution, TimeLevels& levels, bool fits_oscillations);

  /// The fields that keep their mean change.
  static std::vector<int> drifting(const Model& model, bool fits_oscillations);

  void reset();
  /// Writes the guess for a time `ahead` of the solution's into the levels' `aside()`. It may be asked again
  /// for a step that is tried anew, and then learns nothing twice.
  void guess_first_stage(long steps_taken, double ahead);
  /// Moves the solution's fields on from one stage to the next. Times count from the step's start.
  void guess_next_stage(double from, double to) const;

  void adopt(const Predictor& other);
  void transfer(Archive& archive);

 private:
  void extrapolate_oscillations(long steps_taken);

  Solution& solution_;
  TimeLevels& levels_;
  bool fits_oscillations_;
  std::vector<Components> groups_;
  std::vector<int> drifting_;
  MeshArrays drift_;          // a running mean of the change in a step
  std::vector<double> fits_;  // what the fit of each group remembers
  long learnt_at_ = -1;       // the step whose change those two have taken in
};

}  // namespace kaup
