#include "kaup/grid/images.hpp"

namespace kaup {
namespace {

template <class Map>
Box map_corners(const Box& box, Map&& map) {
  const Index first = map(box.lo);
  const Index last = map(Index{box.hi[0] - 1, box.hi[1] - 1, box.hi[2] - 1});
  Box result;
  for (int axis = 0; axis < 3; ++axis) {
    result = result.with(axis, std::min(first[axis], last[axis]), std::max(first[axis], last[axis]) + 1);
  }
  return result;
}

void reflect(Image& image, const Domain& domain, int axis) {
  image.shift[axis] = domain.intervals(axis);
  image.sign[axis] = -1;
}

}  // namespace

Index Image::apply(const Index& at) const {
  return {shift[0] + sign[0] * at[0], shift[1] + sign[1] * at[1], shift[2] + sign[2] * at[2]};
}

Box Image::apply(const Box& box) const {
  return map_corners(box, [&](const Index& at) { return apply(at); });
}

Box Image::undo(const Box& box) const {
  return map_corners(box, [&](const Index& at) {
    return Index{sign[0] * (at[0] - shift[0]), sign[1] * (at[1] - shift[1]), sign[2] * (at[2] - shift[2])};
  });
}

int Image::factor(const std::array<int, 4>& parity) const {
  int product = 1;
  for (int operation = 0; operation < 4; ++operation) {
    product *= operations[operation] ? parity[operation] : 1;
  }
  return product;
}

std::vector<Image> images_of(const Domain& domain, const Box& owned) {
  std::vector<Image> images{{.source = owned}};
  for (int axis = 0; axis < 3; ++axis) {
    if (!domain.periodic[axis] && !domain.halved(axis)) {
      continue;
    }
    for (Image image : std::vector(images)) {
      if (domain.periodic[axis]) {
        image.source.hi[axis] = 1;
        image.shift[axis] = domain.intervals(axis);
      } else {
        image.source.lo[axis] = std::max(image.source.lo[axis], domain.intervals(axis) / 2 + 1);
        reflect(image, domain, axis);
        if (!domain.mirror[axis]) {
          reflect(image, domain, 0);
        }
        image.operations[domain.mirror[axis] ? axis : 3] = true;
      }
      if (image.source.size() > 0) {
        images.push_back(image);
      }
    }
  }
  return images;
}

int multiplicity(const Domain& domain, const std::array<int, 4>& parity) {
  int count = domain.half_turn ? 1 + parity[3] : 1;
  for (int axis = 0; axis < 3; ++axis) {
    count *= domain.mirror[axis] ? 1 + parity[axis] : 1;
  }
  return count;
}

void unfold(const Grid& grid, const View& field, const std::array<int, 4>& parity, const Box& region,
            const std::function<void(const Box&, std::span<const double>)>& sink) {
  std::vector<double> values;
  for (const Image& image : images_of(grid.domain, grid.owned)) {
    const Box part = intersection(image.apply(image.source), region);
    const double factor = image.factor(parity);
    for (int k = part.lo[2]; part.size() > 0 && k < part.hi[2]; ++k) {
      const Box plane = part.layer(2, k);
      values.resize(plane.size());
      for_each_point(image.undo(plane), [&](const Index& at) {
        values[plane.position(image.apply(at))] = factor * grid.layout.at(field, at);
      });
      sink(plane, values);
    }
  }
}

}  // namespace kaup
