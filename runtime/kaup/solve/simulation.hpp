#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kaup/core/description.hpp"
#include "kaup/core/settings.hpp"

namespace kaup {

struct Model;
const Description& describe(const Model& model);

/// Points [first, first + count) of the whole grid, along the model's coordinates. Its data has x fastest.
struct Block {
  Index first{};
  Index count{1, 1, 1};
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(count[0]) * count[1] * count[2]; }
};
using BlockSink = std::function<void(const Block&, std::span<const double>)>;
using BlockSource = std::function<void(const Block&, std::span<double>)>;

/// Where the first state comes from. The model's symbolic data is applied first, then these in order.
struct InitialData {
  /// Changes the values of all fields at a point. Called from several threads.
  std::function<void(const Point&, std::span<double>)> at_point;
  /// One reader per field; an empty one leaves that field alone.
  std::vector<BlockSource> stored;
};

/// Totals since t = 0.
struct Effort {
  long cycles = 0;          ///< multigrid cycles in time steps
  long sweeps = 0;          ///< relaxation sweeps of the evolved fields
  long initial_cycles = 0;  ///< multigrid cycles of the first solve
};

/// A model on a grid: its state, its time step and its measurements. Calls are collective over ranks
/// unless they only return a member. InputError messages start with the key at fault.
class Simulation {
 public:
  /// Throws InputError unless the model can run with these settings on `ranks` ranks. Allocates no field.
  static void validate(const Model& model, const Settings& settings, int ranks);
  /// Bytes of field storage, summed over ranks.
  static double memory_needed(const Model& model, const Settings& settings);

  Simulation(const Model& model, const Settings& settings);
  ~Simulation();
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  /// Sets the state at t = 0 and solves the constraints. May be called again to start afresh.
  void initialise(const InitialData& data);
  /// Advances one step. After a SolveError the state is again that before the call, fit for output
  /// and for a checkpoint.
  void step();

  [[nodiscard]] const Settings& settings() const;
  [[nodiscard]] long steps() const;
  [[nodiscard]] double time() const;
  [[nodiscard]] Effort effort() const;
  /// The largest rms residual before each cycle of the first solve, and after its last.
  [[nodiscard]] const std::vector<double>& initial_residuals() const;

  /// The declared diagnostics, then the ires_ of every equation that has no time derivative.
  [[nodiscard]] std::vector<std::string> state_columns() const;
  std::vector<double> measure_state();
  /// The residuals that span time levels (ires_, ires2_, check_), centred one step back. They need two steps.
  [[nodiscard]] std::vector<std::string> step_columns() const;
  std::vector<double> measure_step();

  /// Hands over this rank's share of `region` of a field, symmetries unfolded. Shares do not overlap.
  void export_field(int field, const Block& region, const BlockSink& sink) const;
  /// The same for the whole of every independent residual, named as its column; those that span time
  /// levels only from the second step on. `open` is called on every rank for each name, in one order.
  void export_residuals(const std::function<BlockSink(const std::string& name)>& open);
  /// A small region of a field, on every rank.
  [[nodiscard]] std::vector<double> gather(int field, const Block& region) const;

  /// A checkpoint is these arrays, each of the whole grid's shape and free of the rank count, and these
  /// numbers.
  [[nodiscard]] std::vector<std::string> state_arrays() const;
  void export_state(int array, const BlockSink& sink) const;
  [[nodiscard]] std::vector<double> state_numbers() const;
  /// Takes the place of initialise(); `arrays` follows state_arrays().
  void restore(const std::vector<BlockSource>& arrays, std::span<const double> numbers);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace kaup
