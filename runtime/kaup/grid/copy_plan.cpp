#include "kaup/grid/copy_plan.hpp"

#include <bit>
#include <limits>
#include <map>

#include "kaup/parallel/threads.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

constexpr int kShortestRow = 6;  // the points of a shorter one are listed singly
constexpr int kRecentBatches = 64;

std::ptrdiff_t offset_in(const Region& region, const Index& at) {
  return region.dense ? static_cast<std::ptrdiff_t>(region.dense->position(at)) : region.layout.offset(at);
}

template <bool Adds>
void move_rows(std::span<const std::array<std::ptrdiff_t, 2>> starts, int length, const double* from,
               std::ptrdiff_t from_step, double* to, std::ptrdiff_t to_step, double factor) {
  const auto with = [&](int count, std::ptrdiff_t in, std::ptrdiff_t out) __attribute__((always_inline)) {
    for (const auto& start : starts) {
      const double* source = from + start[0];
      double* target = to + start[1];
#pragma omp simd
      for (int n = 0; n < count; ++n) {
        target[n * out] = (Adds ? target[n * out] : 0.0) + factor * source[n * in];
      }
    }
  };
  // The usual steps are spelt out, so that the compiler knows them.
  if (length == 1) {
    with(1, 1, 1);
  } else if (from_step == 1 && to_step == 1) {
    with(length, 1, 1);
  } else if (from_step == 2 && to_step == 1) {
    with(length, 2, 1);
  } else if (from_step == 1 && to_step == 2) {
    with(length, 1, 2);
  } else if (from_step == -1 && to_step == 1) {
    with(length, -1, 1);
  } else {
    with(length, from_step, to_step);
  }
}

struct Overlap {
  const Region* source;
  const Region* target;
  const Image* image;
  Box box;

  [[nodiscard]] bool is_local() const { return source->rank == target->rank; }
};

// The first plane of each slice, and then the end of the last. Slices hold about equally many points.
std::vector<int> slice_planes(std::span<const Overlap> overlaps) {
  constexpr std::size_t kPointsInASlice = 2048;
  constexpr std::size_t kMostSlices = 64;
  std::map<int, std::size_t> by_plane;
  std::size_t total = 0;
  for (const Overlap& overlap : overlaps) {
    for (int k = overlap.box.lo[2]; overlap.is_local() && k < overlap.box.hi[2]; ++k) {
      by_plane[k] += overlap.box.layer(2, k).size();
      total += overlap.box.layer(2, k).size();
    }
  }
  const std::size_t count = std::bit_floor(std::clamp<std::size_t>(total / kPointsInASlice, 1, kMostSlices));
  std::vector<int> planes{std::numeric_limits<int>::min()};
  for (std::size_t before = 0; const auto& [plane, points] : by_plane) {
    planes.resize(std::max(planes.size(), 1 + (before + points / 2) * count / total), plane);
    before += points;
  }
  planes.resize(count + 1, std::numeric_limits<int>::max());
  return planes;
}

}  // namespace

void CopyPlan::Batch::move(const double* source, double* target, Mode mode, double factor) const {
  if (mode == Mode::set) {
    move_rows<false>(starts, length, source, from.step, target, to.step, factor);
  } else {
    move_rows<true>(starts, length, source, from.step, target, to.step, mode == Mode::add ? factor : -factor);
  }
}

// Every second point of a box along each axis. They all have one colour, and so lie evenly in memory.
CopyPlan::Batch CopyPlan::batch_from(const Index& first, const Box& box, const Region& source,
                                     const Region& target, const Image& image) {
  const auto side = [](const Region& region, const Index& at, std::ptrdiff_t sign) {
    return region.dense ? Side{region.rank, region.holder, 0, 2 * sign}
                        : Side{region.rank, region.holder, Layout::colour(at), sign};
  };
  const int count = (box.hi[0] - first[0] + 1) / 2;
  Batch batch{side(source, image.undo(first), image.sign[0]), side(target, first, 1),
              Layout::colour(image.undo(first)), image, count < kShortestRow ? 1 : count};
  for (Index at = first; at[2] < box.hi[2]; at[2] += 2) {
    for (at[1] = first[1]; at[1] < box.hi[1]; at[1] += 2) {
      const std::ptrdiff_t from = offset_in(source, image.undo(at)), to = offset_in(target, at);
      for (int n = 0; n < count; n += batch.length) {
        batch.starts.push_back({from + n * batch.from.step, to + n * batch.to.step});
      }
    }
  }
  return batch;
}

void CopyPlan::keep(Batch batch, std::vector<Batch>& slice) {
  if (batch.from.rank != batch.to.rank) {
    // Both ranks list the rows in one order, so a message is just those rows and needs no labels.
    const bool is_sent = batch.from.rank == world::rank();
    (is_sent ? batch.to : batch.from).step = 1;
    for (std::ptrdiff_t row = 0; row < std::ssize(batch.starts); ++row) {
      batch.starts[row][is_sent ? 1 : 0] = row * batch.length;
    }
    (is_sent ? sent_ : received_).push_back(std::move(batch));
    return;
  }
  local_points_ += batch.size();
  const auto recent = slice.end() - std::min<std::ptrdiff_t>(kRecentBatches, std::ssize(slice));
  const auto alike = std::find_if(recent, slice.end(), [&](const Batch& other) {
    return other.from == batch.from && other.to == batch.to && other.colour == batch.colour &&
           other.length == batch.length && other.image.operations == batch.image.operations;
  });
  if (alike == slice.end()) {
    slice.push_back(std::move(batch));
  } else {
    alike->starts.insert(alike->starts.end(), batch.starts.begin(), batch.starts.end());
  }
}

CopyPlan::CopyPlan(std::span<const Region> sources, std::span<const Region> targets,
                   std::span<const Image> images) {
  const int me = world::rank();
  std::vector<Overlap> overlaps;
  for (const Region& source : sources) {
    for (const Image& image : images) {
      const Box place = image.apply(source.box);
      for (const Region& target : targets) {
        if (const Box box = intersection(place, target.box);
            !box.empty() && (source.rank == me || target.rank == me)) {
          overlaps.push_back({&source, &target, &image, box});
        }
      }
    }
  }
  const std::vector<int> planes = slice_planes(overlaps);
  local_.resize(planes.size() - 1);
  for (const Overlap& overlap : overlaps) {
    for (std::size_t slice = 0; slice < (overlap.is_local() ? local_.size() : 1); ++slice) {
      const Box box = overlap.is_local()
                          ? intersection(overlap.box, overlap.box.with(2, planes[slice], planes[slice + 1]))
                          : overlap.box;
      if (box.lo[2] < box.hi[2]) {
        const Box firsts{box.lo, {box.lo[0] + 2, box.lo[1] + 2, box.lo[2] + 2}};
        for_each_point(intersection(firsts, box), [&](const Index& first) {
          keep(batch_from(first, box, *overlap.source, *overlap.target, *overlap.image), local_[slice]);
        });
      }
    }
  }
}

void CopyPlan::run(std::span<const Cargo> cargoes, Mode mode, int colour) const {
  const std::size_t count = cargoes.size();
  parallel_for(0, static_cast<int>(local_.size() * count), local_points_ * count / 2, [&](int task) {
    const Cargo& cargo = cargoes[task % count];
    for (const Batch& batch : local_[task / count]) {
      if (batch.has(colour)) {
        batch.move(cargo.from[batch.from.holder][batch.from.half], cargo.to[batch.to.holder][batch.to.half],
                   mode, batch.image.factor(cargo.parity));
      }
    }
  });
  if (!sent_.empty() || !received_.empty()) {
    send_and_receive(cargoes, mode, colour);
  }
}

void CopyPlan::send_and_receive(std::span<const Cargo> cargoes, Mode mode, int colour) const {
  const auto walk = [&](const std::vector<Batch>& batches, auto&& visit) {
    for (const Cargo& cargo : cargoes) {
      for (const Batch& batch : batches) {
        if (batch.has(colour)) {
          visit(batch, cargo);
        }
      }
    }
  };
  const auto extend = [](std::vector<double>& message, std::size_t size) {
    message.resize(message.size() + size);
    return message.data() + message.size() - size;
  };
  for (world::Mail* mail : {&outgoing_, &incoming_}) {
    for (auto& entry : *mail) {
      entry.second.clear();
    }
  }
  walk(sent_, [&](const Batch& batch, const Cargo& cargo) {
    batch.move(cargo.from[batch.from.holder][batch.from.half], extend(outgoing_[batch.to.rank], batch.size()),
               Mode::set, batch.image.factor(cargo.parity));
  });
  walk(received_,
       [&](const Batch& batch, const Cargo&) { extend(incoming_[batch.from.rank], batch.size()); });
  world::exchange(outgoing_, incoming_);
  std::map<int, std::size_t> used;
  walk(received_, [&](const Batch& batch, const Cargo& cargo) {
    std::size_t& next = used[batch.from.rank];
    batch.move(incoming_[batch.from.rank].data() + next, cargo.to[batch.to.holder][batch.to.half], mode, 1);
    next += batch.size();
  });
}

}  // namespace kaup
