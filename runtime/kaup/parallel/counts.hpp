#pragma once

#include <climits>
#include <cstddef>
#include <string>

#include "kaup/core/errors.hpp"

namespace kaup::world {

/// A number of values, as MPI takes it. Throws RunError if that cannot hold it.
inline int message_count(std::size_t values) {
  if (values > INT_MAX) {
    throw RunError("the ranks would pass " + std::to_string(values) +
                   " values in one message, and MPI takes " + std::to_string(INT_MAX) +
                   " at most; use fewer points, or threads in place of ranks");
  }
  return static_cast<int>(values);
}

}  // namespace kaup::world
