#include "kaup/grid/copy_plan.hpp"

#include "kaup/parallel/threads.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

using Mode = CopyPlan::Mode;

// Every second point of every second row of a plane. They all have one colour, and so lie evenly in memory.
struct Sheet {
  double* first;
  std::ptrdiff_t step;
  std::ptrdiff_t row_step;
};

Sheet sheet_at(const Region& region, const View& array, const Index& at, const Index& sign) {
  if (region.dense) {
    return {array[0] + region.dense->position(at), 2L * sign[0], 2L * sign[1] * region.dense->extent(0)};
  }
  return {&region.layout.at(array, at), sign[0], 2 * sign[1] * region.layout.stride_y};
}

template <bool Adds>
[[gnu::always_inline]] inline void move_rows(Sheet from, Sheet to, int count, int rows, double factor) {
  for (int row = 0; row < rows; ++row, from.first += from.row_step, to.first += to.row_step) {
#pragma omp simd
    for (int n = 0; n < count; ++n) {
      to.first[n * to.step] = (Adds ? to.first[n * to.step] : 0.0) + factor * from.first[n * from.step];
    }
  }
}

// The usual steps are spelt out, so that the compiler knows them.
template <bool Adds>
void move_sheet(const Sheet& from, const Sheet& to, int count, int rows, double factor) {
  const auto with_steps = [&](std::ptrdiff_t from_step, std::ptrdiff_t to_step, int length)
      __attribute__((always_inline)) {
    move_rows<Adds>({from.first, from_step, from.row_step}, {to.first, to_step, to.row_step}, length, rows,
                    factor);
  };
  if (count == 1) {
    with_steps(1, 1, 1);
  } else if (from.step == 1 && to.step == 1) {
    with_steps(1, 1, count);
  } else if (from.step == 2 && to.step == 1) {
    with_steps(2, 1, count);
  } else {
    with_steps(from.step, to.step, count);
  }
}

void move_sheet(const Sheet& from, const Sheet& to, int count, int rows, Mode mode, double factor) {
  if (mode == Mode::set) {
    move_sheet<false>(from, to, count, rows, factor);
  } else {
    move_sheet<true>(from, to, count, rows, mode == Mode::add ? factor : -factor);
  }
}

// Calls visit(first target point, its source, points in a row, rows) for each sheet.
template <class Visit>
void for_each_sheet(const Box& box, const Image& image, int colour, Visit&& visit) {
  const Box firsts{box.lo,
                   {std::min(box.lo[0] + 2, box.hi[0]), std::min(box.lo[1] + 2, box.hi[1]), box.hi[2]}};
  for_each_point(firsts, [&](const Index& at) {
    if (const Index from = image.undo(at); colour == kBothColours || Layout::colour(from) == colour) {
      visit(at, from, (box.hi[0] - at[0] + 1) / 2, (box.hi[1] - at[1] + 1) / 2);
    }
  });
}

constexpr Index kForward{1, 1, 1};

}  // namespace

CopyPlan::CopyPlan(std::span<const Region> sources, std::span<const Region> targets,
                   std::span<const Image> images) {
  const int me = world::rank();
  for (const Region& source : sources) {
    for (const Image& image : images) {
      const Box place = image.apply(source.box);
      for (const Region& target : targets) {
        const Box overlap = intersection(place, target.box);
        if (overlap.empty() || (source.rank != me && target.rank != me)) {
          continue;
        }
        std::vector<Piece>& pieces = source.rank == target.rank ? local_
                                     : source.rank == me        ? sent_
                                                                : received_;
        pieces.push_back({source, target, image});
        pieces.back().target.box = overlap;
        local_points_ += source.rank == target.rank ? overlap.size() : 0;
      }
    }
  }
}

void CopyPlan::run(std::span<const Cargo> cargoes, Mode mode, int colour) const {
  if (!local_.empty()) {
    parallel_for(0, static_cast<int>(cargoes.size()), local_points_ * cargoes.size() / 4, [&](int n) {
      const Cargo& cargo = cargoes[n];
      for (const Piece& piece : local_) {
        const double factor = piece.image.factor(cargo.parity);
        for_each_sheet(piece.target.box, piece.image, colour,
                       [&](const Index& at, const Index& from, int count, int rows) {
                         move_sheet(
                             sheet_at(piece.source, cargo.from[piece.source.holder], from, piece.image.sign),
                             sheet_at(piece.target, cargo.to[piece.target.holder], at, kForward), count, rows,
                             mode, factor);
                       });
      }
    });
  }
  if (!sent_.empty() || !received_.empty()) {
    send_and_receive(cargoes, mode, colour);
  }
}

void CopyPlan::send_and_receive(std::span<const Cargo> cargoes, Mode mode, int colour) const {
  // Both sides walk the sheets of a message in one order, so it needs no labels.
  const auto walk = [&](const std::vector<Piece>& pieces, auto&& visit) {
    for (const Piece& piece : pieces) {
      for (const Cargo& cargo : cargoes) {
        for_each_sheet(piece.target.box, piece.image, colour,
                       [&](const Index& at, const Index& from, int count, int rows) {
                         visit(piece, cargo, at, from, count, rows);
                       });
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
  walk(sent_,
       [&](const Piece& piece, const Cargo& cargo, const Index&, const Index& from, int count, int rows) {
         move_sheet(sheet_at(piece.source, cargo.from[piece.source.holder], from, piece.image.sign),
                    {extend(outgoing_[piece.target.rank], count * rows), 1, count}, count, rows, Mode::set,
                    piece.image.factor(cargo.parity));
       });
  walk(received_, [&](const Piece& piece, const Cargo&, const Index&, const Index&, int count, int rows) {
    extend(incoming_[piece.source.rank], count * rows);
  });
  world::exchange(outgoing_, incoming_);
  std::map<int, std::size_t> used;
  walk(received_, [&](const Piece& piece, const Cargo& cargo, const Index& at, const Index&, int count,
                      int rows) {
    std::size_t& next = used[piece.source.rank];
    move_sheet({incoming_[piece.source.rank].data() + next, 1, count},
               sheet_at(piece.target, cargo.to[piece.target.holder], at, kForward), count, rows, mode, 1);
    next += count * rows;
  });
}

}  // namespace kaup
