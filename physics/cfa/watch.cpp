#include "physics/cfa/watch.hpp"

#include <fmt/format.h>

#include "physics/cfa/size.hpp"

namespace kaup::cfa {

double column(const NamedValues& measured, const std::string& name) {
  const auto found = std::ranges::find(measured, name, &NamedValues::value_type::first);
  return found == measured.end() ? NAN : found->second;
}

Watch::Watch(const Parameters& parameters, const GridFit& fit, const Matter& matter)
    : fit_(fit), least_lapse_(parameters.number("limits.lapse")) {
  for (const PlacedStar& star : matter.stars) {
    reaches_.push_back(StarSize(star.profile).reach);
    shrink_warnings_.push_back(fit.is_coarse(star) ? 1 : 0);
  }
}

std::vector<std::string> Watch::inspect(const Simulation& simulation, const NamedValues& measured,
                                        const std::vector<Tracker>& trackers) {
  std::vector<std::string> warnings;
  const double time = simulation.time();
  for (std::size_t n = 0; n < trackers.size(); ++n) {
    const std::string table = fmt::format("star.{}", n + 1);
    if (auto cut = fit_.cut(table, trackers[n].position(), reaches_[n] * Point{1, 1, 1}))
      warnings.push_back(*cut);
    if (shrink_warnings_[n] > 0) continue;
    if (const auto coarse = fit_.coarse(table, trackers[n].points_across(simulation))) {
      warnings.push_back(fmt::format("by t = {:g}, {}", time, *coarse));
      ++shrink_warnings_[n];
    }
  }

  if (const double lapse = column(measured, "alpha_min"); least_lapse_ > 0 && lapse < least_lapse_) {
    reason_to_stop_ = fmt::format(
        "the lapse has collapsed to {:.3g} (limits.lapse is {:g}): a black hole may be forming, which one "
        "uniform grid cannot follow",
        lapse, least_lapse_);
  }
  return warnings;
}

}  // namespace kaup::cfa
