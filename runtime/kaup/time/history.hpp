#pragma once

#include <vector>

#include "kaup/time/bends.hpp"
#include "kaup/time/combination.hpp"
#include "kaup/time/levels.hpp"
#include "kaup/time/recurrence.hpp"

namespace kaup {

/// The guess of the next of many equal steps, from the fields' backward differences.
///
/// A field's next change is a weighted sum of its differences, and for a complex pair of its value too. The
/// weights are those that would have served best in the last few steps. So drifts, decays and oscillations
/// are all followed, even at three steps a period, and the noise that a solve leaves is not magnified. Nor
/// does the guess lag behind a moving source, which would slow that for ever.
class History {
 public:
  History(Solution& solution, TimeLevels& levels);

  /// The highest difference that is used, on a mesh of so many points.
  static int depth_for(const Problem& problem, double points);

  void reset();
  /// Writes the guess into the levels' `aside()`, which must know one earlier state or more. A step that is
  /// tried anew starts with no past. Collective.
  void guess(long steps_taken);

  void adopt(const History& other);
  void transfer(Archive& archive);

 private:
  void learn();
  void add_products(int level, int tile, const Components& fields, double* products) const;
  [[nodiscard]] Recurrence::Weights weights_for(std::size_t group) const;
  void extrapolate(const Components& fields, const Recurrence::Weights& weights, int level,
                   const Part& tile) const;

  Solution& solution_;
  TimeLevels& levels_;
  std::vector<Components> groups_;
  int depth_;
  Bends bends_;
  long guessed_at_ = -1;
  bool is_on_new_mesh_ = false;
  int known_ = 0;                             // the highest difference that there was at that step
  int fitted_ = 0;                            // and the highest in `products_`
  std::vector<double> products_;              // by group
  std::vector<Recurrence::Weights> weights_;  // which follow from those
};

}  // namespace kaup
