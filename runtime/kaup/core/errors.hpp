#pragma once

#include <stdexcept>

namespace kaup {

/// The user's input is wrong: exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The run could not go on: exit status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A solve diverged, stalled or met a NaN. Every rank throws it, and the last good state is intact.
class SolveError : public RunError {
 public:
  using RunError::RunError;
};

/// A refined mesh would outgrow the memory. Every rank throws it, and the state is intact.
class MemoryError : public RunError {
 public:
  using RunError::RunError;
};

}  // namespace kaup
