#pragma once

#include <functional>

#include "kaup/solvers/coupled.hpp"
#include "kaup/time/edge_filter.hpp"
#include "kaup/time/methods.hpp"
#include "kaup/time/predictor.hpp"
#include "kaup/time/rate_sweep.hpp"

namespace kaup {

struct Step {
  double dt;
  double end;
};

/// The times of one step. At a switch, the equations are taken a little inside it.
struct Interval {
  double dt = 0;
  double end = 0;
  double start_clearance = 0;
  double end_clearance = 0;
  /// Whether the residuals that span time levels may be asked for after it. If not, it may use up the past.
  bool is_measured = true;
  /// Those that the leapfrog methods take before it, in the same attempt.
  std::vector<Step> earlier_steps{};
  int shared_level = kAllLevels;  ///< the finest that takes it whole
  std::vector<double> radii{};    ///< each level's stiffness, if an EdgeFilter may need it
};

/// The error of an attempt, as a sum. For u' = z u / dt it is constant z^power.
struct Estimate {
  std::vector<Term> terms;
  int power = 0;
  double constant = 0;
  std::vector<double> mean_squares{};  ///< by field, in the place of the terms if the sum was never stored
  std::vector<std::vector<double>> by_level{};  ///< with subcycling, the parts of those

  /// The root mean square. Collective.
  [[nodiscard]] double size(const Solution& solution, const Components& fields, Scope scope) const;
};

/// Advances the fields on one mesh by a step that can be taken back. Calls are collective.
///
/// Each stage has its own phase frame, which coincides with the plain one at that stage's time. So only what
/// goes into its sum is turned, and no stored field ever is.
class Integrator {
 public:
  /// That of the problem's method.
  static std::unique_ptr<Integrator> create(Solution& solution, Strategy& strategy);
  /// How many doubles it holds at each point of a mesh of so many, beside the time levels.
  static double storage(const Problem& problem, double points);
  virtual ~Integrator() = default;

  Solution& solution;
  const Method& method;
  const std::vector<int> evolved;
  TimeLevels levels;
  CoupledSolver solver;
  /// A step calls it at each node of its rule for an integral over time. The node lies halfway from the state
  /// `earlier`, which is `lag` back, to the fields as they are.
  using Quadrature = std::function<void(const MeshArrays& earlier, double lag, double weight)>;
  Quadrature quadrature = [](const MeshArrays&, double, double) {};
  bool has_quadrature = false;
  /// An attempt has overwritten the state, and then failed.
  bool has_lost_state = false;
  std::vector<double> previous_globals;  ///< from before the step under way, or else the last one

  /// Solves the constraints for the fields as they are, and makes them the first state. Throws Unsolved.
  void start(Effort& effort);
  /// Makes the walls and the constraints those of a time so much later, and guesses no more from the past.
  void cross_switch(double clearance, Effort& effort);
  /// Tries a step. One of the next two must follow, also if this throws Unsolved.
  void attempt(const Method& table, long steps_taken, const Interval& interval, Effort& effort);
  virtual void accept();
  /// Puts back all that the attempt changed, or else sets `has_lost_state`.
  void retreat();

  /// The fields' pooled sizes, with their change in the last step.
  [[nodiscard]] virtual std::vector<Sizes> recent_sizes() const {
    return pooled_sizes(solution, levels.previous);
  }
  [[nodiscard]] virtual Estimate error_estimate() const = 0;
  /// After an attempt: `method`, or another with which that step should be taken anew.
  virtual const Method& method_to_keep(long /*steps_taken*/) { return method; }
  /// After an attempt: whether it may have been unstable, which the same attempt would not be again.
  [[nodiscard]] virtual bool is_in_doubt() const { return false; }
  /// Stores the evolved fields' rates without dissipation, wherever they have one.
  void find_rates(const MeshArrays& out) { add_rates({{.to = &out}}); }
  /// Between steps, makes the solution's `rhs` available, and may give up its own arrays for that.
  virtual void pause() {}
  /// By field, what round-off does to the residuals of one of the solver's sets.
  std::vector<double> round_off(const EquationSet& set);

  /// Takes the past from an integrator of the same kind on another mesh.
  virtual void adopt(Integrator& other) { levels.adopt(other.levels); }
  virtual void transfer(Archive& archive);

 protected:
  Integrator(Solution& whole, Strategy& strategy);

  /// Before anything can throw, `levels.aside()` must hold the first state, or else be empty.
  virtual void take_step(const Method& table, long steps_taken, const Interval& interval, Effort& effort) = 0;
  virtual void finish_step(const Interval& /*interval*/) {}
  /// Finds the rates once, and adds them to each sum.
  virtual void add_rates(const std::vector<Sum>& sums) = 0;
  /// Drops what it has kept of earlier states.
  virtual void forget() = 0;

  /// On the levels that are stepping. The kernel is the same in every call. Gives the mean squares of the
  /// measured sum, by field.
  std::vector<double> run_rates(std::string_view kernel, const Sums& sums, bool is_damped);
  std::vector<std::vector<double>> squares_by_level;  ///< the parts of those
  [[nodiscard]] double dissipation_on(int level) const;
  /// Those at the edges between the levels that are stepping, the finest first.
  std::span<const EdgeFilter> shared_filters();
  [[nodiscard]] double start_time() const { return start_->time; }
  void set_clocks(const Method& table, int stage, const Interval& interval) {
    set_clocks(table, stage, start_time(), interval);
  }
  void set_clocks(const Method& table, int stage, double start, const Interval& interval);
  /// A stage of no length leaves the evolved fields as they are, and solves for all else.
  void pose_empty_stage() const;
  /// A condition that holds no rate has no right-hand side.
  void clear_rhs_on_walls() const;

 private:
  void solve_moment(const MeshArrays& fallback, Effort& effort);
  void find_multipliers(Effort& effort);

  struct Start {
    double time;
    Strategy strategy;
    std::vector<double> defects;
    int shared_level;
    std::vector<double> previous_globals;
  };
  std::map<std::tuple<int, Scope, bool>, RateSweep> sweeps_;  // by level, and their other arguments
  std::vector<EdgeFilter> shared_filters_;                    // two for each edge, the finest first
  std::optional<Start> start_;                                // of the attempt under way
};

}  // namespace kaup
