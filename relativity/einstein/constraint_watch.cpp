#include <fmt/format.h>

#include <cmath>

#include "relativity/common/roles.hpp"
#include "relativity/common/vectors.hpp"

namespace kaup::relativity {
namespace {

/// Ends a run that no longer solves Einstein's equations. Their violation is measured against the greatest
/// curvature so far, since little else may be left once the waves have gone.
class ConstraintWatch final : public Extension {
 public:
  void declare(Schema& schema) const override {
    schema
        .number("limits.constraints",
                "the run fails when the constraints pass this share of the curvature; 0 is never")
        .at_least(0)
        .otherwise(0.3);
  }

  // A companion is coarse on purpose.
  void configure(const Parameters& parameters, const Settings& settings) override {
    limit_ = settings.replay.empty() ? parameters.number("limits.constraints") : 0;
  }

  void start(const RunView& run) override {
    constexpr double least_strain = 1e-3;  // across the box; less is as good as flat
    const Settings& settings = run.settings();
    scale_ = least_strain / std::pow(std::ranges::max(settings.upper - settings.lower), 2);
    look(run);
    if (first_share_ = share_; limit_ > 0 && share_ > doubtful * limit_) {
      warn(fmt::format(
          "the initial data violates the constraints: {}. Use a finer grid, or data that solves them",
          finding_));
    }
  }

  void after_step(const RunView& run) override {
    constexpr int steps_between_looks = 16;  // of the finest level
    const int steps = steps_between_looks >> (run.settings().subcycles() ? std::min(run.levels(), 4) : 0);
    if (is_lost() || run.steps() - last_look_ >= steps) review(run);
    if (const auto message = fault()) throw SolveError(*message, {"constraints_lost", "", run.time()});
  }

  // A row has measured the constraints already.
  NamedValues measure(const RunView& run, const NamedValues& /*diagnostics*/) override {
    review(run);
    return {};
  }

  [[nodiscard]] std::optional<std::string> fault() const override {
    if (!is_lost()) return std::nullopt;
    return fmt::format(
        "the run has lost its constraints: {}, and limits.constraints is {:g}. If that place is near a wall, "
        "widen grid.bbox. Otherwise the grid may not resolve it: raise refine.levels or grid.shape, or else "
        "scheme.dissipation",
        finding_, limit_);
  }

  [[nodiscard]] std::optional<long> last_good_step() const override {
    return limit_ > 0 && good_step_ >= 0 ? std::optional(good_step_) : std::nullopt;
  }

  void complete(const RunView& /*run*/, NamedValues& diagnostics) const override {
    for (auto& [name, value] : diagnostics) {
      if (name == "curvature" || name == "constraint_max") value = std::sqrt(std::abs(value));
    }
  }

  void transfer(Archive archive) override {
    archive.scalars("constraints", scale_, first_share_, last_look_, good_step_, has_warned_);
  }

 private:
  static constexpr double doubtful = 0.2;  // of the limit

  [[nodiscard]] bool is_lost() const { return limit_ > 0 && !(share_ <= std::max(limit_, 3 * first_share_)); }

  /// The model's columns are squares.
  void look(const RunView& run) {
    const auto square = [&](const char* name) { return std::abs(column(model(), run.diagnostics(), name)); };
    const auto [x, y, z] = vector_column(model(), run.diagnostics(), "constraint_max");
    scale_ = std::max(scale_, std::sqrt(square("curvature")));
    share_ = std::sqrt(square("hamiltonian") + square("momentum_constraint")) / scale_;
    finding_ =
        fmt::format("at t = {:.6g} they are {:.2g} of the curvature, and largest at ({:.3g}, {:.3g}, {:.3g})",
                    run.time(), share_, x, y, z);
  }

  /// No checkpoint can come before the second step.
  void review(const RunView& run) {
    if (limit_ == 0 || run.steps() < 2 || run.steps() == last_look_) return;
    look(run);
    const long before = std::exchange(last_look_, run.steps());
    const double doubt = std::max(doubtful * limit_, 1.5 * first_share_);
    if (share_ < doubt / 2) good_step_ = -1;
    if (share_ <= doubt) return;
    if (good_step_ < 0) good_step_ = is_lost() ? before : run.steps();
    // A merger's waves alone may raise a doubt, as they run out into levels too coarse for them.
    if (share_ > limit_ / 2 && !is_lost() && !std::exchange(has_warned_, true)) {
      warn("the constraints have grown: " + finding_);
    }
  }

  double limit_ = 0;
  double scale_ = 0;
  double first_share_ = 0;
  double share_ = 0;
  std::string finding_;
  long last_look_ = 0;
  long good_step_ = -1;  // at which the present doubt began
  bool has_warned_ = false;
};

}  // namespace

KAUP_EXTENSION(constraint_watch, ConstraintWatch)

}  // namespace kaup::relativity
