#pragma once

#include "physics/common/lapse_limit.hpp"
#include "physics/horizons/physics.hpp"
#include "physics/star/star.hpp"

namespace kaup::spherical {

/// One star at the centre of a 1D model: in the areal radius if it has a field `a`, else in the isotropic
/// one.
class SphericalPhysics final : public Physics {
 public:
  SphericalPhysics(const Description& model, const OdeSystem& star_odes,
                   stars::Equations::Functions functions)
      : model_(model), star_odes_(star_odes), functions_(functions), horizons_(model) {}

  void declare(Schema& schema) const override;
  void configure(const Parameters& parameters, const Settings& settings) override;
  [[nodiscard]] double phase_frame() const override { return star_ ? star_->properties().omega : 0; }
  void initialise(Simulation& simulation, const InitialData& data) override;
  void restore(const Simulation& simulation, std::span<const double> state) override {
    horizons_.restore(simulation, state);
  }
  void after_step(Simulation& simulation) override { lapse_.after_step(simulation); }
  NamedValues measure(const Simulation& simulation, const NamedValues& measured) override;
  [[nodiscard]] std::vector<NamedValues> surfaces() const override { return horizons_.surfaces(); }
  [[nodiscard]] std::optional<std::string> reason_to_stop() const override;
  [[nodiscard]] std::vector<double> state() const override { return horizons_.state(); }
  [[nodiscard]] NamedValues results() const override { return horizons_.results(); }

 private:
  const Description& model_;
  const OdeSystem& star_odes_;
  stars::Equations::Functions functions_;
  horizons::HorizonPhysics horizons_;
  std::optional<stars::Star> star_;
  double scale_ = 1;
  physics::LapseLimit lapse_;
};

}  // namespace kaup::spherical
