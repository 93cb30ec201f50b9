// Times hypre's Struct PFMG, alone or within conjugate gradients, on laplacian(u) = f in the unit cube with u
// = 0 on its faces: the 7-point stencil on n^3 unknowns at spacing 1/(n + 1), from a zero guess. Prints one
// JSON object.

#include <HYPRE_struct_ls.h>
#include <fmt/format.h>
#include <mpi.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace {

using Index = std::array<HYPRE_Int, 3>;

constexpr int stencil_size = 7;  // the centre, then the lower and upper neighbour along each axis

constexpr int most_cycles = 60;

struct Options {
  int n = 127;
  int repeats = 9;
  double tolerance = 1e-8;
  int pre = 2;
  int post = 2;
  int relax = 3;
  int rap = 1;
  int skip = 1;
  int constant = 1;
  int split = 2;
  bool pcg = false;
};

double source(double x, double y, double z) {
  const double r2 = std::pow(x - 0.3, 2) + std::pow(y - 0.4, 2) + std::pow(z - 0.6, 2);
  return std::exp(-40 * r2) + x * y * z;
}

/// This rank's part of the unknowns.
struct Slab {
  // Counting from 1 puts the faces on even indices, which are the ones that PFMG's coarse grids keep.
  Index lower{1, 1, 1};
  Index upper{};

  Slab(const Options& options, int rank, int ranks) {
    upper.fill(options.n);
    lower[options.split] = options.n * rank / ranks + 1;
    upper[options.split] = options.n * (rank + 1) / ranks;
  }

  template <class Function>
  std::vector<double> tabulate(Function value) const {
    std::vector<double> values;
    for (int k = lower[2]; k <= upper[2]; ++k) {
      for (int j = lower[1]; j <= upper[1]; ++j) {
        for (int i = lower[0]; i <= upper[0]; ++i) {
          values.push_back(value(Index{i, j, k}));
        }
      }
    }
    return values;
  }
};

Index offset_of(int entry) {
  Index offset{};
  if (entry > 0) {
    offset[(entry - 1) / 2] = entry % 2 == 1 ? -1 : 1;
  }
  return offset;
}

/// The negative of the Laplacian, since PFMG is written for positive definite matrices.
HYPRE_StructMatrix make_matrix(HYPRE_StructGrid grid, Slab slab, const Options& options) {
  HYPRE_StructStencil stencil = nullptr;
  HYPRE_StructStencilCreate(3, stencil_size, &stencil);
  std::array<HYPRE_Int, stencil_size> entries{};
  std::array<double, stencil_size> weights{};
  for (int entry = 0; entry < stencil_size; ++entry) {
    HYPRE_StructStencilSetElement(stencil, entry, offset_of(entry).data());
    entries[entry] = entry;
    weights[entry] = (entry == 0 ? 6 : -1) * std::pow(options.n + 1, 2);
  }

  HYPRE_StructMatrix matrix = nullptr;
  HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
  HYPRE_StructStencilDestroy(stencil);
  if (options.constant != 0) {
    HYPRE_StructMatrixSetConstantEntries(matrix, stencil_size, entries.data());
    HYPRE_StructMatrixInitialize(matrix);
    HYPRE_StructMatrixSetConstantValues(matrix, stencil_size, entries.data(), weights.data());
  } else {
    HYPRE_StructMatrixInitialize(matrix);
    for (HYPRE_Int entry : entries) {
      const Index offset = offset_of(entry);
      std::vector<double> values = slab.tabulate([&](const Index& at) {
        for (int axis = 0; axis < 3; ++axis) {
          if ((at[axis] + offset[axis]) % (options.n + 1) == 0) {
            return 0.0;  // the neighbour is on a face
          }
        }
        return weights[entry];
      });
      HYPRE_StructMatrixSetBoxValues(matrix, slab.lower.data(), slab.upper.data(), 1, &entry, values.data());
    }
  }
  HYPRE_StructMatrixAssemble(matrix);
  return matrix;
}

HYPRE_StructVector make_vector(HYPRE_StructGrid grid, Slab slab, std::vector<double> values) {
  HYPRE_StructVector vector = nullptr;
  HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vector);
  HYPRE_StructVectorInitialize(vector);
  HYPRE_StructVectorSetBoxValues(vector, slab.lower.data(), slab.upper.data(), values.data());
  HYPRE_StructVectorAssemble(vector);
  return vector;
}

HYPRE_StructSolver make_solver(const Options& options) {
  HYPRE_StructSolver solver = nullptr;
  HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_StructPFMGSetTol(solver, options.pcg ? 0 : options.tolerance);
  HYPRE_StructPFMGSetMaxIter(solver, options.pcg ? 1 : most_cycles);
  HYPRE_StructPFMGSetZeroGuess(solver);
  HYPRE_StructPFMGSetNumPreRelax(solver, options.pre);
  HYPRE_StructPFMGSetNumPostRelax(solver, options.post);
  HYPRE_StructPFMGSetRelaxType(solver, options.relax);
  HYPRE_StructPFMGSetRAPType(solver, options.rap);
  HYPRE_StructPFMGSetSkipRelax(solver, options.skip);
  return solver;
}

HYPRE_StructSolver conjugate_gradients_with(HYPRE_StructSolver cycle, const Options& options) {
  HYPRE_StructSolver solver = nullptr;
  HYPRE_StructPCGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_StructPCGSetTol(solver, options.tolerance);
  HYPRE_StructPCGSetTwoNorm(solver, 1);
  HYPRE_StructPCGSetMaxIter(solver, most_cycles);
  HYPRE_StructPCGSetPrecond(solver, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, cycle);
  return solver;
}

/// The root of the sum of squares over all unknowns.
double l2_norm(HYPRE_StructVector vector, Slab slab) {
  std::vector<double> values = slab.tabulate([](const Index&) { return 0.0; });
  HYPRE_StructVectorGetBoxValues(vector, slab.lower.data(), slab.upper.data(), values.data());
  double sum = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return std::sqrt(sum);
}

double synchronised_clock() {
  MPI_Barrier(MPI_COMM_WORLD);
  return MPI_Wtime();
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

int benchmark(const Options& options, int rank, int ranks) {
  Slab slab(options, rank, ranks);
  HYPRE_StructGrid grid = nullptr;
  HYPRE_StructGridCreate(MPI_COMM_WORLD, 3, &grid);
  HYPRE_StructGridSetExtents(grid, slab.lower.data(), slab.upper.data());
  HYPRE_StructGridAssemble(grid);

  const double h = 1.0 / (options.n + 1);
  const auto rhs = slab.tabulate([&](const Index& at) { return -source(at[0] * h, at[1] * h, at[2] * h); });
  HYPRE_StructMatrix matrix = make_matrix(grid, slab, options);
  HYPRE_StructVector b = make_vector(grid, slab, rhs);
  HYPRE_StructVector u = make_vector(grid, slab, std::vector<double>(rhs.size()));

  HYPRE_StructSolver cycle = make_solver(options);
  HYPRE_StructSolver solver = options.pcg ? conjugate_gradients_with(cycle, options) : cycle;
  double start = synchronised_clock();
  (options.pcg ? HYPRE_StructPCGSetup : HYPRE_StructPFMGSetup)(solver, matrix, b, u);
  const double setup_seconds = synchronised_clock() - start;

  std::vector<double> solve_seconds;
  for (int repeat = 0; repeat < options.repeats; ++repeat) {
    HYPRE_StructVectorSetConstantValues(u, 0);
    start = synchronised_clock();
    (options.pcg ? HYPRE_StructPCGSolve : HYPRE_StructPFMGSolve)(solver, matrix, b, u);
    solve_seconds.push_back(synchronised_clock() - start);
  }
  HYPRE_Int cycles = 0;
  (options.pcg ? HYPRE_StructPCGGetNumIterations : HYPRE_StructPFMGGetNumIterations)(solver, &cycles);

  const double rhs_norm = l2_norm(b, slab);
  HYPRE_StructMatrixMatvec(-1, matrix, u, 1, b);
  const double residual = l2_norm(b, slab) / rhs_norm;
  const double solution_norm = l2_norm(u, slab);
  const bool converged = residual <= options.tolerance;
  if (rank == 0 && converged) {
    fmt::print(
        R"({{"version": "{}", "n": {}, "ranks": {}, "setup_seconds": {}, "solve_seconds": {}, "cycles": {}, )"
        R"("relative_residual": {}, "solution_l2": {}}})"
        "\n",
        HYPRE_RELEASE_VERSION, options.n, ranks, setup_seconds, median(solve_seconds), cycles, residual,
        solution_norm);
  } else if (rank == 0) {
    fmt::print(stderr, "error: the relative residual is {} after {} cycles\n", residual, cycles);
  }

  if (options.pcg) {
    HYPRE_StructPCGDestroy(solver);
  }
  HYPRE_StructPFMGDestroy(cycle);
  HYPRE_StructVectorDestroy(u);
  HYPRE_StructVectorDestroy(b);
  HYPRE_StructMatrixDestroy(matrix);
  HYPRE_StructGridDestroy(grid);
  return converged ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  Options options;
  CLI::App app("Times hypre's Struct PFMG on a Poisson problem in the unit cube");
  app.option_defaults()->always_capture_default();
  app.add_option("n", options.n, "unknowns along each axis")->check(CLI::Range(3, 1023));
  app.add_option("--repeats", options.repeats, "solves to take the median of")->check(CLI::PositiveNumber);
  app.add_option("--tolerance", options.tolerance, "of the relative l2 residual")->check(CLI::PositiveNumber);
  app.add_option("--pre", options.pre, "sweeps on the way down")->check(CLI::NonNegativeNumber);
  app.add_option("--post", options.post, "sweeps on the way up")->check(CLI::NonNegativeNumber);
  app.add_option("--relax", options.relax, "0 Jacobi, 1 weighted Jacobi, 2 symmetric red-black, 3 red-black")
      ->check(CLI::Range(0, 3));
  app.add_option("--rap", options.rap, "coarse operators: 0 Galerkin, 1 7-point")->check(CLI::Range(0, 1));
  app.add_option("--skip", options.skip, "1 relaxes on every third level only")->check(CLI::Range(0, 1));
  app.add_option("--constant", options.constant, "1 stores the stencil once")->check(CLI::Range(0, 1));
  app.add_option("--split", options.split, "the axis that the ranks share out")->check(CLI::Range(0, 2));
  app.add_option("--pcg", options.pcg, "1 makes a cycle the preconditioner of conjugate gradients");
  CLI11_PARSE(app, argc, argv);

  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();
  const int status = benchmark(options, rank, ranks);
  HYPRE_Finalize();
  MPI_Finalize();
  return status;
}
