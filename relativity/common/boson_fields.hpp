#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "kaup/extension.hpp"

namespace kaup::relativity {

/// A complex scalar field, of which stars can be made.
struct BosonField {
  std::string name;
  std::array<int, 2> phi;
  std::array<int, 2> Pi;
  std::string potential_key;
  int potential = 0;           ///< its place among the model's functions
  bool has_own_stars = false;  ///< Einstein's do not solve the model's equations
  std::optional<int> chi{};    ///< if given, Pi is the normal derivative: the momentum times chi^(3/2)
};

/// One for each call of kaup.relativity.boson_stars.
std::vector<BosonField> boson_fields(const Description& model);

/// One for each complex scalar field. `frequencies` are those of the boson fields: 0 if not known, and none
/// if the field should have no frame.
std::vector<FrameProposal> frame_proposals(const Description& model,
                                           const std::vector<std::optional<double>>& frequencies);

}  // namespace kaup::relativity
