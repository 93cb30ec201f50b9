#pragma once

#include <stdexcept>
#include <string>

namespace kaup {

/// The deepest nesting of brackets, and the most parts of a dotted key.
inline constexpr int max_nesting = 8;

/// A slip whose meaning would be a guess.
struct SyntaxError : std::runtime_error {
  SyntaxError(int at_line, const std::string& cause) : std::runtime_error(cause), line(at_line) {}
  int line;
};

/// Rewrites text as people type it into strict TOML, line for line and without its comments: typographic
/// quotes, minus signs and spaces, Fortran's numbers, True, and keys in other alphabets. Throws SyntaxError.
std::string mend_slips(const std::string& text);

}  // namespace kaup
