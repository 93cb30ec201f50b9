#include <fmt/format.h>

#include "relativity/cfa/stars.hpp"
#include "relativity/common/roles.hpp"
#include "relativity/einstein/holes.hpp"
#include "relativity/einstein/wall_drag.hpp"

namespace kaup::relativity {
namespace {

/// A spacetime's first slice, and the defaults that follow from what is on it. It comes after the stars.
class FirstSlice final : public Extension {
 public:
  void choose_defaults(Parameters& parameters, const Settings& settings) const override {
    choose_defaults_for_bodies(model(), parameters, settings);
  }

  void configure(const Parameters& parameters, const Settings& settings) override {
    holes_ = holes_in(parameters);
    walls_ = {settings.lower, settings.upper};
    Matter lasting = find<Stars>()->matter();
    lasting.gaussians.clear();
    if (settings.accuracy_limit > 0 && settings.replay.empty() &&
        parameters.text("boundary.metric") != "periodic")
      drag_ = {walls_, lasting.bodies()};
  }

  void admit(const Parameters& parameters) override {
    if (!holes_.empty() && parameters.text("boundary.metric") == "periodic") {
      parameters.fail(
          "boundary.metric",
          "a periodic box has no conformally flat, maximal slice with a puncture; remove the key");
    }
    for (const std::string& symmetry : parameters.texts("grid.symmetry"))
      require_symmetric(parameters, symmetry);
    require_room(parameters);
    if (const auto objection = drag_.objection(parameters.number("time.end")))
      parameters.fail("grid.bbox", *objection);
  }

  // A resumed run may go on beyond the end that was admitted.
  void after_step(const RunView& run) override { time_ = run.time(); }
  void resume(const RunView& run) override { time_ = run.time(); }
  [[nodiscard]] std::optional<std::string> fault() const override { return drag_.objection(time_); }

  // The stars have put psi^6 times the normal derivative in its place. A puncture is another infinity, so the
  // field must vanish there.
  void initial_data(const Point& x, std::span<double> fields) const override {
    double singular = 0;
    for (const Hole& hole : holes_) singular += hole.mass / (2 * length(x - hole.position));
    const double kept = 1 / (1 + std::pow(singular, 6));
    for (int part = 0; part < 2; ++part) {
      fields[phi_[part]] *= kept;
      fields[given_[part]] = kept * (fields[given_[part]] + fields[rate_[part]]);
    }
  }

  void complete(const RunView& /*run*/, NamedValues& diagnostics) const override {
    for (auto& [name, value] : diagnostics) {
      if (name == "hamiltonian" || name == "momentum_constraint") value = std::sqrt(std::abs(value));
    }
  }

 private:
  // The ADM integrals of spacetime.py need chi above 0.75 on the walls, as it is 6.7 masses from a hole.
  void require_room(const Parameters& parameters) const {
    const std::vector<Body> bodies = read_punctures(parameters);
    double room = 0;
    for (const Body& body : bodies) room += 7 * body.mass;
    const auto will_do = [&](const Walls& walls) {
      return std::ranges::all_of(bodies,
                                 [&](const Body& body) { return walls.clearance(body.position) >= room; });
    };
    if (will_do(walls_)) return;
    parameters.fail(
        "grid.bbox",
        fmt::format("the walls must be {:.3g} from every hole, to lie outside its strong field; use {}", room,
                    walls_.widened(positions_of(bodies), will_do)));
  }

  void require_symmetric(const Parameters& parameters, const std::string& symmetry) const {
    const bool is_turn = symmetry == "half_turn";
    const auto image = [&](Point v) {
      for (int axis = 0; axis < 3; ++axis) {
        if (is_turn ? axis < 2 : symmetry == model().coordinates[axis]) v[axis] = -v[axis];
      }
      return v;
    };
    for (int n = 0; const auto& [mass, position, momentum, spin] : holes_) {
      ++n;
      if (std::ranges::count(
              holes_, Hole{mass, image(position), image(momentum), (is_turn ? 1 : -1) * image(spin)}) > 0)
        continue;
      parameters.fail("grid.symmetry", fmt::format("under {}, no puncture is the image of puncture.{} in "
                                                   "mass, position, momentum and spin; remove that symmetry",
                                                   symmetry, n));
    }
  }

  static std::array<int, 2> parts_for(const std::string& role) {
    return {field_for(model(), role + "1"), field_for(model(), role + "2")};
  }

  std::array<int, 2> phi_ = parts_for("phi"), rate_ = parts_for("Pi"), given_ = parts_for("given_Pi");
  std::vector<Hole> holes_;
  Walls walls_;
  WallDrag drag_;
  double time_ = 0;
};

}  // namespace

KAUP_EXTENSION(slice, FirstSlice)

}  // namespace kaup::relativity
