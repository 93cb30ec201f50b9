#include "physics/common/lapse_limit.hpp"

#include <fmt/format.h>

#include "physics/common/lookup.hpp"

namespace kaup::physics {
namespace {

constexpr int steps_between_looks = 10;

}  // namespace

void LapseLimit::declare(Schema& schema) {
  schema.number("limits.lapse", "the run stops cleanly when the lapse falls below this; 0 is never")
      .at_least(0)
      .below(1)
      .otherwise(0.05);
}

LapseLimit::LapseLimit(const Parameters& parameters, const Settings& settings)
    : least_(parameters.number("limits.lapse")) {
  const double interval = parameters.number("output.series_every");
  has_few_rows_ = interval == 0 || interval > steps_between_looks * settings.dt;
}

void LapseLimit::after_step(Simulation& simulation) {
  if (least_ > 0 && has_few_rows_ && simulation.steps() % steps_between_looks == 0)
    inspect(measure_now(simulation));
}

void LapseLimit::inspect(const NamedValues& measured) {
  if (const double lapse = column(measured, "alpha_min"); least_ > 0 && lapse < least_) {
    reason_ = fmt::format(
        "the lapse has collapsed to {:.3g} (limits.lapse is {:g}): a black hole may be forming, which one "
        "uniform grid cannot follow",
        lapse, least_);
  }
}

}  // namespace kaup::physics
