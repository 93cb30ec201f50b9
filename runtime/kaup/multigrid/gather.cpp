#include "kaup/multigrid/gather.hpp"

#include <vector>

#include "kaup/parallel/world.hpp"

namespace kaup {

void gather_on_root(const Layout& layout, std::span<const View> arrays, const Box& share) {
  std::vector<double> message(share.lo.begin(), share.lo.end());
  message.insert(message.end(), share.hi.begin(), share.hi.end());
  for (const View& array : arrays) {
    for_each_point(share, [&](const Index& at) { message.push_back(layout.at(array, at)); });
  }
  const std::vector<double> all = world::gather(message);
  for (auto next = all.begin(); next != all.end();) {
    Box box;
    for (Index* corner : {&box.lo, &box.hi}) {
      for (int& index : *corner) {
        index = static_cast<int>(*next++);
      }
    }
    for (const View& array : arrays) {
      for_each_point(box, [&](const Index& at) { layout.at(array, at) = *next++; });
    }
  }
}

}  // namespace kaup
