#pragma once

#include <array>
#include <charconv>

namespace kaup {

/// A sum or product of decimal numbers, as one would write it: 0.3, and not 0.1 + 0.1 + 0.1.
inline double as_written(double value, int digits = 15) {
  std::array<char, 32> text{};
  const char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  std::from_chars(text.data(), end, value);
  return value;
}

}  // namespace kaup
