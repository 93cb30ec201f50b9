#pragma once

#include <array>
#include <string>
#include <vector>

#include "kaup/core/description.hpp"
#include "kaup/kernel/call.hpp"

// What the generator tells the runtime of a model.
namespace kaup {

/// The sign that a quantity takes in the mirrors of x, y and z and in the half turn; 0 where it has none.
using Parity = std::array<int, 4>;
inline constexpr int kHalfTurn = 3;

struct Kernel {
  void (*run)(const Call&) = nullptr;
  int outputs = 0;
  int sums = 0;
  int maxima = 0;
  int reach = 0;                 ///< of its widest stencil
  std::vector<int> differenced;  ///< the fields that it reads at other points
  std::vector<int>
      same_colour;  ///< those read at other points of one colour, which a sweep must not overwrite
  int flops = 0;    ///< for each point
  int arrays_read = 0;
};

/// A model's kernels at one order. A residual is rhs - L(u); sums are of its square, by equation.
struct Kernels {
  int order = 2;
  Kernel explicit_half;  ///< the part of a Crank-Nicolson step that the old time level gives
  Kernel dissipate;      ///< adds to that part
  Kernel relax_evolved;
  Kernel evolved_residual;
  Kernel sources;  ///< the factors in the elliptic equations that hold none of their unknowns
  Kernel relax_elliptic;
  Kernel elliptic_residual;
  std::vector<Kernel> radial;  ///< each: its residual at i + 1/2, and the derivatives by u[i] and u[i + 1]
  Kernel far_sources;
  Kernel diagnostics;  ///< integrals, then maxima and negated minima
  Kernel sinks;
  std::array<Kernel, 3> fluxes;
  Kernel state_residuals;  ///< one-sided, like the next two
  Kernel step_residuals;
  Kernel step_checks;
};

/// The boundary equation  [du/dt] + gradient . grad(u) + rest = 0.
struct BoundaryForm {
  Point gradient{};
  double rest = 0;
  double rest_slope = 0;  ///< d(rest)/du
};

struct Rule {
  enum class Type {
    none,      ///< a periodic end, or the free end of a radial field
    fixed,     ///< set once, if there is a form at all
    value,     ///< set anew from the time and the far fields
    equation,  ///< solved along with the interior
    evolving,  ///< the same, with du/dt
    outflow,
  };
  Type type = Type::none;
  BoundaryForm (*form)(const Site&) = nullptr;
  std::vector<int> reads;  ///< the fields that the form uses
  bool uses_far_fields = false;
  bool regular = false;  ///< the field goes on beyond the face as its own mirror image

  [[nodiscard]] bool is_solved() const {
    return type == Type::equation || type == Type::evolving || type == Type::outflow;
  }
};

struct FaceRules {
  int choice = -1;  ///< the constant that picks the option, if there are several
  std::vector<Rule> options;
};

enum class Kind { evolved, elliptic, radial };

struct FieldModel {
  Kind kind = Kind::evolved;
  Parity parity{};
  std::array<FaceRules, 6> faces;  ///< x-, x+, y-, ...
};

struct Diagnostic {
  enum class Type { integral, maximum, minimum, probe, loss };
  std::string name;
  Type type = Type::integral;
  int slot = 0;  ///< among the results of its kernel or function
  Parity parity{};
};

struct Model {
  Description description;
  std::vector<FieldModel> fields;
  std::vector<std::array<int, 2>> complex_pairs;
  std::array<bool, 3> periodic{};
  std::array<std::string, 4> asymmetry;  ///< what forbids each mirror and the half turn, if anything
  bool anisotropic = false;              ///< the elliptic equations need coarsening one axis at a time
  std::vector<Parity> sources;
  std::vector<Parity> far_fields;
  std::vector<Diagnostic> diagnostics;
  std::vector<std::string> state_residuals;
  std::vector<std::string> step_residuals;
  std::vector<std::string> step_checks;
  std::vector<Kernels> kernels;  ///< order 2 first

  void (*initial)(const Site&, double* fields) = nullptr;
  void (*probe_points)(const Site&, double* coordinates) = nullptr;
  void (*probes)(const Site&, double* values) = nullptr;
  void (*active_losses)(const Site&, double* switches) = nullptr;

  [[nodiscard]] std::vector<int> of_kind(Kind kind) const;
  [[nodiscard]] const Kernels& at_order(int order) const;
};

namespace generated {
const Model& model();
}

}  // namespace kaup
