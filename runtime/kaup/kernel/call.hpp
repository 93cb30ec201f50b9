#pragma once

#include "kaup/grid/box.hpp"
#include "kaup/grid/layout.hpp"

namespace kaup {

/// What every generated expression may use. The runtime always has three axes: a model in one dimension
/// lies along x, and one in two along x and z, so that threads and ranks can always split z.
struct Context {
  const double* constants = nullptr;
  double t = 0;
  Point lower{};
  Point upper{};
  Point spacing{};
};

/// The arguments of a kernel. It does not know who owns the memory, or what lies beyond its box.
struct Call : Context {
  Layout layout;
  Box box;
  int colour = kBothColours;
  Index direction{1, 1, 1};  ///< of one-sided stencils
  double dt = 0;
  double phase_frame = 0;
  double factor = 1;  ///< scales what is stored: an over-relaxation, a sign or a dissipation strength

  const View* fields = nullptr;          ///< by field, like the next three
  const View* previous = nullptr;        ///< one step back
  const Halves<float>* older = nullptr;  ///< previous, less the step before it
  const View* rhs = nullptr;             ///< a null array reads as zero
  const View* sources = nullptr;
  const View* out = nullptr;  ///< by output; a null array is not written

  Weights weights;
  double* results = nullptr;  ///< sums and then maxima, to which the kernel adds those over its box
};

/// The arguments of a generated function of one point.
struct Site : Context {
  Point x{};
  const double* fields = nullptr;
  const double* far = nullptr;  ///< each far field's value and gradient
};

}  // namespace kaup
