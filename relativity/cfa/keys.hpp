#pragma once

#include "relativity/cfa/matter.hpp"
#include "relativity/common/star_keys.hpp"

namespace kaup::relativity {

void declare_matter(Schema& schema, const Description& model);

/// Solves for the stars. Throws InputError for any matter that cannot be put on the grid.
Matter read_matter(const Description& model, const Parameters& parameters, const Settings& settings);

/// The bosons' masses in the fields that hold stars, or else Gaussians. Without either, the greatest.
std::vector<double> masses_at_hand(const Description& model, const Parameters& parameters,
                                   const Settings& settings);

/// It is a rate, so its default is in units of the boson's mass.
void choose_sink_strength(const Description& model, Parameters& parameters, const Settings& settings);

/// In each step rk4 takes the share (omega dt)^6/72 from a field that turns at omega. Where no phase frame
/// takes that turn out, Kaup's own steps must therefore be short however coarse the grid is.
void choose_longest_step(const Description& model, Parameters& parameters, const Settings& settings);

}  // namespace kaup::relativity
