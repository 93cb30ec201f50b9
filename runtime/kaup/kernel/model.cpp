#include "kaup/kernel/model.hpp"

#include <fmt/format.h>

#include "kaup/core/errors.hpp"

namespace kaup {

std::vector<int> Model::of_kind(Kind kind) const {
  std::vector<int> numbers;
  for (int field = 0; field < std::ssize(fields); ++field) {
    if (fields[field].kind == kind) {
      numbers.push_back(field);
    }
  }
  return numbers;
}

const Kernels& Model::at_order(int order) const {
  for (const Kernels& each : kernels) {
    if (each.order == order) {
      return each;
    }
  }
  throw InputError(
      fmt::format("scheme.order: this solver has no kernels of order {}; `kaup run` makes them", order));
}

}  // namespace kaup
