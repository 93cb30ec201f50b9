#pragma once

#include <array>
#include <initializer_list>
#include <string_view>
#include <vector>

#include "kaup/core/description.hpp"
#include "kaup/core/settings.hpp"
#include "kaup/kernel/call.hpp"
#include "kaup/kernel/table.hpp"

// What the generator tells the runtime of a model.
namespace kaup {

struct Kernel {
  void (*run)(const Call&) = nullptr;
  int outputs = 0;
  int sums = 0;
  int maxima = 0;
  int reach = 0;             ///< of its widest stencil
  Table<int> reads{};        ///< the fields that it reads at all
  Table<int> differenced{};  ///< those that it reads at other points
  Table<int> same_colour{};  ///< those read at other points of one colour, which a sweep must not overwrite
  int flops = 0;             ///< for each point
  int arrays_read = 0;
  Table<const char*> columns{};            ///< the names of its outputs, if they are independent residuals
  void (*tangent)(const Call&) = nullptr;  ///< see codegen/discretisation/tangents.py

  /// Of a point, where a short stencil has 1.
  [[nodiscard]] std::size_t cost() const { return 1 + flops / 20; }
};

/// A model's kernels at one order. codegen/discretisation/kinds.py lists their kinds.
struct Kernels {
  struct OfKind {
    std::string_view kind;
    Table<Kernel> by_number{};
  };

  int order = 2;
  int stage_reach = 0;  ///< of the widest stencil in the evolved and algebraic fields' equations
  Table<OfKind> kinds;

  /// An empty one where the model has none. Like the next, it throws if the solver lacks the kind.
  [[nodiscard]] const Kernel& operator()(std::string_view kind, int number = 0) const;
  /// Of the widest stencil in any kernel of these kinds.
  [[nodiscard]] int reach(std::initializer_list<std::string_view> of_kinds) const;
};

/// The settings for which a solver has kernels. `kaup run` leaves out those that its file does not need.
struct Features {
  bool implicit_methods = false;
  bool explicit_methods = false;
  bool dissipation = false;
  bool refinement = false;
  bool checks = false;
  bool undamped_stages = false;  ///< of an explicit method
  bool leapfrog = false;
  bool linearisation = false;  ///< the kernels' tangents, for `kaup modes`
};

/// A derivative of a field, by its count along each axis.
struct Derivative {
  int field = 0;
  Index counts{};
};

/// A condition on one layer of a face. Its equation is  [du/dt] + gradient . grad(u) + rest = 0.
struct Rule {
  enum class Type {
    none,      ///< a periodic end, or the free end of a radial field
    fixed,     ///< set once, if there is a kernel at all
    value,     ///< set anew from the time and the far fields
    equation,  ///< solved along with the interior
    evolving,  ///< the same, with du/dt
    outflow,
  };
  Type type = Type::none;
  int kernel = -1;                  ///< its number among those of the kind "walls"
  int edge_kernel = -1;             ///< that for the edges of a borrowed rule's face
  Table<int> reads{};               ///< the fields whose values it uses
  Table<Derivative> derivatives{};  ///< those that `rest` holds
  bool uses_far_fields = false;
  bool regular = false;     ///< the field goes on beyond the face as its own mirror image
  bool affine = false;      ///< it is linear in its own field, and holds no other
  bool timed = false;       ///< it holds the time
  bool tangential = false;  ///< it has derivatives along the face
  bool borrowed = false;    ///< it does not hold its own field, which is whatever makes the others meet it
  // These four count above order 4, or from order 4 on with ghost_points. See codegen/analysis/images.py.
  int mirror = 0;        ///< the sign of the field's image beyond the face, if it is its own image
  int ghost_points = 0;  ///< those through which it is extrapolated, if the usual number is unstable
  bool needs_dissipation = false;           ///< or a wave of first order would grow slowly
  bool reflects_unstably = false;           ///< such a wave would grow in spite of dissipation
  double (*anchor)(const Site&) = nullptr;  ///< 0 if adding a constant to the field leaves the rule as it is
  double (*clearance)(const Site&) = nullptr;  ///< how far the face lies beyond the centre of a radial rule

  [[nodiscard]] bool is_solved() const {
    return type == Type::equation || type == Type::evolving || type == Type::outflow;
  }
};

struct FaceRules {
  int choice = -1;  ///< the constant that picks the option, if there are several
  /// Each option's first rule decides the value on the face, its second the value one point in, and so on.
  Table<Table<Rule>> options;
};

/// An algebraic field has a constraint with no derivative of itself. A coefficient has no equation.
enum class Kind { evolved, algebraic, elliptic, radial, coefficient };

struct FieldModel {
  Kind kind = Kind::evolved;
  Parity parity{};
  int family = 0;                ///< the first component of its vector or complex field; all share one scale
  bool diffuses = false;         ///< its rate holds an even derivative of itself
  bool disperses = false;        ///< its shortest waves are undamped, and far faster than the others
  int derivatives = 0;           ///< the highest in its equation
  int derivatives_taken = 0;     ///< the highest of it in any rate
  bool is_first_order = false;   ///< in space, but for a viscosity and the derivatives of constraints
  bool has_linear_rate = false;  ///< that does not hold the time; known only if those are two or more
  bool has_interfaces = false;   ///< a coefficient jumps inside a derivative of it
  bool initial_on_grid = false;  ///< its initial data holds fields that have no formula
  bool is_held = false;          ///< a coefficient that is smooth, and comes from the initial data
  double (*anchor)(const Site&) = nullptr;  ///< 0 if the constraints hold only derivatives of it
  std::array<FaceRules, 6> faces{};         ///< x-, x+, y-, ...
};

/// What the conditions on a wall say of a flux through it. A null function is 0.
struct WallFlux {
  bool may_close = false;
  double (*gap)(const Site&) = nullptr;  ///< holds no field, and is 0 where they give the whole flux
};

/// An equation that is a divergence over a given capacity, but for sources.
struct Balance {
  int field = 0;
  Parity parity{};  ///< of the divergence
  std::array<WallFlux, 6> walls{};
  double (*capacity)(const Site&) = nullptr;  ///< its factors that are formulae; null if it has none
};

/// A field, and the one to which its rate is proportional.
struct WavePair {
  int u = 0;
  int v = 0;
  bool is_damped = false;
};

/// The model as the leapfrog methods take it. See codegen/analysis/wave_form.py.
struct WaveForm {
  Table<WavePair> pairs{};
  bool is_local = false;      ///< the walls obey the same equations as the rest
  bool is_timed = false;      ///< a wave's speed, mass or damping is given as a function of time
  const char* obstacle = "";  ///< why there are no pairs
};

struct Diagnostic {
  enum class Type { integral, maximum, minimum, probe, loss, place, sphere };
  const char* name = "";
  Type type = Type::integral;
  int slot = 0;  ///< among the results of its kernel or function
  Parity parity{};
  bool is_total = false;  ///< an integral that is linear in the fields, and holds one that has a balance
  int axis = 0;           ///< of a place, which is one coordinate of the maximum in that slot
};

struct DerivedField {
  const char* name = "";
  Parity parity{};
};

/// A term that may overflow, as a message quotes it.
struct Suspect {
  enum class Type { equation, condition, initial, diagnostic };
  Type type = Type::equation;
  const char* owner = "";  ///< the field or the column
  const char* text = "";
};

/// Some generated expressions of one point.
struct SiteFunction {
  void (*run)(const Site&, double* values) = nullptr;
  int count = 0;
  Table<int> reads{};  ///< the fields
  void (*tangent)(const Site&, double* values) = nullptr;
};

class Extension;

struct Model {
  explicit Model(const Description& outline) : description(outline) {}

  const Description& description;
  /// Solves the equations that hold at t = 0 only, if there are any. It has the same fields.
  const Model* start = nullptr;
  Table<FieldModel> fields;
  Table<Balance> balances;
  Table<std::array<int, 2>> complex_pairs;
  std::array<bool, 3> periodic{};
  std::array<std::string_view, 4> asymmetry;  ///< what forbids each mirror and the half turn, if anything
  bool anisotropic = false;                   ///< the constraints need coarsening one axis at a time
  bool is_timed = false;                      ///< an equation or a boundary value holds the time itself
  bool stage_is_linear = false;               ///< in its unknowns, boundary rules included
  bool constraints_are_linear = false;
  bool is_linear = false;    ///< in all fields together. Only a solver with tangents knows
  bool is_tangent = false;   ///< a copy whose kernels are those; see solvers/sparse/tangent.hpp
  Table<int> initial_order;  ///< the fields whose initial data holds others, each after those
  Table<Parity> sources;
  int given = 0;  ///< the number of such arrays
  Table<Parity> far_fields;
  Table<Diagnostic> diagnostics;
  /// Globals are the unknown numbers, and then the diagnostics whose values stand in equations. They follow
  /// the other constants. See codegen/model/global_numbers.py for the two flags.
  Table<int> global_columns;
  int first_global = 0;
  int held_unknowns = 0;  ///< they come just before, and keep the values that the start has found
  bool columns_are_nested = false;
  bool requirements_bind_rates = false;
  Table<DerivedField> derived_fields;
  Table<Suspect> suspects;
  WaveForm waves;
  Table<const char*> stops;
  Table<const char*> warnings;  ///< about the model itself
  Table<Kernels> kernels;       ///< order 2 first
  Features features_built;
  /// Each one's name, and what makes it.
  std::vector<std::pair<const char*, Extension* (*)()>> extensions;

  SiteFunction initial;
  SiteFunction guesses;       ///< of the unknown numbers
  SiteFunction requirements;  ///< as many, which must vanish
  SiteFunction probe_points;  ///< in fours: a point, and the radius of a sphere about it or 0
  SiteFunction probes;
  SiteFunction active_losses;
  SiteFunction stop_tests;
  SiteFunction stop_margins;  ///< continuous, and positive where a condition holds
  SiteFunction switches;      ///< of time: each changes sign where something jumps or has a kink
  SiteFunction pulses;  ///< in pairs: one that changes sign where a pulse may peak, and the pulse's exponent
  SiteFunction drives;  ///< of waves, in pairs: a given factor of a term, and its second derivative in time
  /// In threes: a wide function that is greatest where a given term may have a narrow peak, that term, and
  /// the field in whose equation it stands, or -1 less the field whose initial data it is.
  SiteFunction features;
  SiteFunction interfaces;     ///< of place: each changes sign where a coefficient in a flux may jump
  SiteFunction exports;        ///< what extensions ask for at points of their own choice
  SiteFunction suspect_sizes;  ///< as logarithms

  [[nodiscard]] std::vector<int> of_kind(std::initializer_list<Kind> kinds) const;
  [[nodiscard]] const Kernels& at_order(int order) const;
  /// Refuses settings that need kernels which this solver lacks.
  void require_kernels(const Settings& settings) const;
};

namespace generated {
const Model& model();
}

}  // namespace kaup
