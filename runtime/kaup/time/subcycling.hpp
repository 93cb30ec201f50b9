#pragma once

#include "kaup/time/coarse_stages.hpp"
#include "kaup/time/explicit.hpp"

namespace kaup {

/// The classical Runge-Kutta method with subcycling (Berger and Oliger, J. Comput. Phys. 53, 484, 1984). The
/// levels up to the shared one take a step together. Then the next level takes two of half the length, and
/// after each of those the next again. When a level has caught up with the one before, it gives that its
/// values and its fluxes.
class SubcyclingIntegrator : public ExplicitIntegrator {
 public:
  using ExplicitIntegrator::ExplicitIntegrator;

  /// Throws InputError if the method or the model rules it out.
  static void require_suitable(const Problem& problem);

  void pause() override;

 private:
  /// Levels that take their steps together.
  struct Group {
    LevelRange levels;
    StageSums sums;
    std::optional<CoarseStages> coarse{};  // none under the base level, like the next
    std::optional<EdgeFilter> own_filter{};
    std::optional<EdgeFilter> filter_around_finer{};
    MeshArrays end_rate{};  // dt (k_4 - k_3), if a finer level needs it
  };
  struct Substep {
    double start;
    Interval interval;
    int part = 0;          // the first or the second half of a step of the level before
    bool is_first = true;  // in the base level's step, like the next
    bool is_last = true;
  };

  void take_step(const Method& table, long steps_taken, const Interval& interval, Effort& effort) override;
  void forget() override;

  void form_groups(int shared_level);
  [[nodiscard]] Ghosts outer_ghosts() const;
  void advance(std::size_t number, const Substep& step);
  void prepare_stage(Group& group, const Substep& step, int stage);
  void record_stage(Group& group, CoarseStages& finer, int stage);
  void add_stage_rates(Group& group, int stage, bool estimates, bool is_prepared);
  [[nodiscard]] bool foresees_fluxes(const Group& group) const;
  void take_from_finer(Group& group, Group& finer);

  std::vector<Group> groups_;
  std::vector<double> radii_;  // each level's stiffness
};

}  // namespace kaup
