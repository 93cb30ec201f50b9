#pragma once

#include <span>

#include "kaup/grid/box.hpp"
#include "kaup/grid/layout.hpp"

namespace kaup {

/// Every rank has filled its `share` of these whole arrays; the root receives all shares.
void gather_on_root(const Layout& layout, std::span<const View> arrays, const Box& share);

}  // namespace kaup
