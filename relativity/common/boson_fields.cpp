#include "relativity/common/boson_fields.hpp"

#include <fmt/format.h>

#include <sstream>

#include "relativity/common/roles.hpp"

namespace kaup::relativity {

std::vector<BosonField> boson_fields(const Description& model) {
  std::vector<BosonField> fields;
  // The roles of the second field end in "_2", and so on.
  for (std::string end; model.roles.contains("phi1" + end); end = fmt::format("_{}", fields.size() + 1)) {
    const auto index = [&](const char* role) { return field_for(model, role + end); };
    fields.push_back({model.roles.at("field" + end),
                      {index("phi1"), index("phi2")},
                      {index("Pi1"), index("Pi2")},
                      model.roles.at("potential" + end),
                      std::stoi(model.roles.at("function" + end)),
                      model.roles.contains("own_stars" + end)});
    if (model.roles.contains("chi")) fields.back().chi = field_for(model, "chi");
  }
  return fields;
}

std::vector<FrameProposal> frame_proposals(const Description& model,
                                           const std::vector<std::optional<double>>& frequencies) {
  std::vector<FrameProposal> proposals;
  for (int n = 0; const BosonField& field : boson_fields(model)) {
    if (const std::optional<double> frequency = frequencies[n++])
      proposals.push_back({field.phi[0], field.Pi[0], *frequency});
  }
  std::istringstream starless(model.roles.contains("starless") ? model.roles.at("starless") : "");
  for (std::string phi, Pi; starless >> phi >> Pi;) proposals.push_back({model.field(phi), model.field(Pi)});
  return proposals;
}

}  // namespace kaup::relativity
