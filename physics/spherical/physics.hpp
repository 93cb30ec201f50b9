#pragma once

#include "physics/common/lapse_limit.hpp"
#include "physics/star/star.hpp"

namespace kaup::spherical {

/// One star at the centre of a 1D model: in the areal radius if it has a field `a`, else in the isotropic
/// one.
class SphericalPhysics final : public Physics {
 public:
  SphericalPhysics(const Description& model, const OdeSystem& star_odes,
                   stars::Equations::Functions functions)
      : model_(model), star_odes_(star_odes), functions_(functions) {}

  void declare(Schema& schema) const override;
  void configure(const Parameters& parameters, const Settings& settings) override;
  [[nodiscard]] double phase_frame() const override { return star_ ? star_->properties().omega : 0; }
  void initialise(Simulation& simulation, const InitialData& data) override;
  void after_step(Simulation& simulation) override { lapse_.after_step(simulation); }
  NamedValues measure(const Simulation& simulation, const NamedValues& measured) override;
  [[nodiscard]] std::optional<std::string> reason_to_stop() const override { return lapse_.reason_to_stop(); }

 private:
  const Description& model_;
  const OdeSystem& star_odes_;
  stars::Equations::Functions functions_;
  std::optional<stars::Star> star_;
  double scale_ = 1;
  physics::LapseLimit lapse_;
};

}  // namespace kaup::spherical
