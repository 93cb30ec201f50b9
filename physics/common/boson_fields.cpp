#include "physics/common/boson_fields.hpp"

#include <fmt/format.h>

#include "physics/common/lookup.hpp"

namespace kaup::physics {

std::vector<BosonField> boson_fields(const Description& model) {
  std::vector<BosonField> fields;
  // The roles of the second field end in ".2", and so on.
  for (std::string end; end.empty() || model.roles.contains("phi1" + end);
       end = fmt::format(".{}", fields.size() + 1)) {
    const auto index = [&](const char* role) { return require_field(model, role + end); };
    const auto text = [&](const char* role, const std::string& otherwise) {
      return model.roles.contains(role + end) ? model.roles.at(role + end) : otherwise;
    };
    fields.push_back({text("field", "phi"),
                      {index("phi1"), index("phi2")},
                      {index("Pi1"), index("Pi2")},
                      text("potential", "potential"),
                      std::stoi(text("function", "0")),
                      find_gauge(model, "imbalance" + end)});
  }
  return fields;
}

}  // namespace kaup::physics
