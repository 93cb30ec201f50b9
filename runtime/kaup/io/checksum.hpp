#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "kaup/core/block.hpp"

namespace kaup {

/// A sum of one hash for each value and its place. Unlike a CRC it does not depend on the order of the
/// additions, and so not on how ranks share a grid. Zeros add nothing, like the unwritten parts of a file.
class Checksum {
 public:
  /// A block of the array `name`, which has the shape `shape`.
  void add(const std::string& name, const Index& shape, const Block& block, std::span<const double> values);
  void add(const std::string& name, std::span<const double> values);
  void add(const std::string& name, const std::string& text);

  /// The sum over ranks, in hexadecimal. Collective.
  [[nodiscard]] std::string total() const;

 private:
  std::uint64_t sum_ = 0;
};

}  // namespace kaup
