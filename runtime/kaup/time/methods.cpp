#include "kaup/time/methods.hpp"

#include <algorithm>

namespace kaup {

const std::vector<Method>& methods() {
  static const std::vector<Method> all{
      {.name = "crank_nicolson", .order = 2, .rows = {{0}, {0.5, 0.5}}},
      {.name = "rk4",
       .order = 4,
       .rows = {{0}, {0.5, 0}, {0, 0.5, 0}, {0, 0, 1, 0}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6, 0}},
       .embedded = {1.0 / 6, 1.0 / 3, 1.0 / 3, 0, 1.0 / 6}},
      // The implicit half of ARK4(3)6L[2]SA, from Kennedy and Carpenter, Appl. Numer. Math. 44, 139 (2003)
      {.name = "esdirk4",
       .order = 4,
       .rows = {{0},
                {0.25, 0.25},
                {8611.0 / 62500, -1743.0 / 31250, 0.25},
                {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
                {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
                 2285395.0 / 8070912, 0.25},
                {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}},
       .embedded = {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912,
                    -3700637.0 / 11593932, 61727.0 / 225920}},
  };
  return all;
}

const Method& method_named(const std::string& name) {
  return *std::ranges::find(methods(), name, &Method::name);
}

const Method& damped_start() {
  static const Method method{
      .name = "damped start",
      .order = 2,  // of the run, since it is taken only once
      .rows = {{0}, {0, 0.25}, {0, 0.25, 0.25}, {0, 0.25, 0.25, 0.25}, {0, 0.25, 0.25, 0.25, 0.25}}};
  return method;
}

}  // namespace kaup
