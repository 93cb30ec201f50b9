#include "physics/common/star_keys.hpp"

#include "kaup/core/errors.hpp"
#include "physics/star/shooting.hpp"

namespace kaup::physics {

void declare_star(Schema& schema) {
  schema.repeated("star", "a boson star");
  schema.number("star.phi0", "central amplitude").at_least(stars::least_phi0);
  schema.integer("star.nodes", "zeros of the profile; 0 is the ground state")
      .at_least(0)
      .at_most(stars::most_nodes)
      .otherwise(0);
  schema.number("star.scale", "multiplies the field and its momentum, as a perturbation")
      .above(0)
      .otherwise(1);
}

stars::Star read_star(const Parameters& parameters, const std::string& table,
                      const stars::Equations& equations) {
  std::string key_at_fault = "potential";
  try {
    static_cast<void>(equations.boson_mass());
    key_at_fault = table + ".phi0";
    return {equations, parameters.number(key_at_fault), parameters.integer(table + ".nodes")};
  } catch (const InputError& error) {
    parameters.fail(key_at_fault, error.what());
  }
}

}  // namespace kaup::physics
