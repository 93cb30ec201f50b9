#pragma once

#include "kaup/time/response.hpp"
#include "kaup/time/step_size.hpp"

namespace kaup {

/// With subcycling, decides how many of the coarsest levels share one step. Not all limits on a step grow
/// with the spacing: a mass, a damping, `time.max_step` and the times of output do not. Calls are collective.
class LevelSteps {
 public:
  explicit LevelSteps(const Problem& problem) : problem_(problem) {}

  int shared = kAllLevels;  ///< the finest of them

  /// Call before each step.
  void follow(const Solution& solution);
  /// Takes each level's stiffness, or keeps the last where none was found.
  void note(std::vector<Stiffness> by_level);
  /// The same, with subcycling. Fixed steps that a coarse level cannot bear are shared from then on.
  void review(const Solution& solution, std::vector<Stiffness> by_level);
  /// As the base level's step meets it.
  [[nodiscard]] Stiffness stiffness() const { return stiffness_with(shared); }
  [[nodiscard]] std::vector<double> radii() const;
  [[nodiscard]] double fixed_step() const;
  /// After a controlled step is accepted, shares one level more or less if that saves work, and scales the
  /// step that is `wanted`. `reach` is the stable step times the stiffness, and `interval` that of the
  /// output.
  void economise(const Integrator& integrator, const Appraisal& appraisal, double reach, double interval,
                 double& wanted);

  void transfer(Archive& archive);

 private:
  [[nodiscard]] int least_for(const Mesh& mesh) const;
  [[nodiscard]] Stiffness stiffness_with(int shared_level) const;

  const Problem& problem_;
  std::vector<Stiffness> by_level_;
  int next_ = kAllLevels;  // for the controlled step to come
  int bearable_ = 0;       // the least shared level with which the fixed steps are stable
};

}  // namespace kaup
