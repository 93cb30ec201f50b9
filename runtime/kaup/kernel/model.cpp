#include "kaup/kernel/model.hpp"

#include <fmt/format.h>

#include "kaup/core/errors.hpp"

namespace kaup {

std::vector<int> Model::of_kind(std::initializer_list<Kind> kinds) const {
  std::vector<int> numbers;
  for (int field = 0; field < std::ssize(fields); ++field) {
    if (std::ranges::count(kinds, fields[field].kind) > 0) {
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
