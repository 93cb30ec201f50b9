"""The problems of problems.py in py-pde, compiled by Numba before the clock starts.

Settings: `cells` along an axis; `solver`, with `dt` if its steps are fixed; `laplace`, the options of that
operator. The rest go to the solver. SciPy's implicit methods are told where the Jacobian is not zero.
"""

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any

import pde
import scipy.sparse
from problems import PROBLEMS, Array, Settings, answer


class Equation(pde.PDEBase):
    def __init__(self, name: str, laplace: Settings) -> None:
        super().__init__()
        self.name, self.laplace = name, laplace

    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        return pde.ScalarField(state.grid, self.make_evolution_rate(state, "numba")(state.data, t))

    def make_evolution_rate(self, state: Any, backend: Any) -> Callable[[Array, float], Any]:
        walls = {"value": 0} if self.name == "heat" else "periodic"
        laplace = state.grid.make_operator("laplace", walls, backend=backend, **self.laplace)
        if self.name == "heat":
            return lambda u, t: laplace(u)
        if self.name == "cahn_hilliard":
            return lambda c, t: laplace(c * c * c - c - laplace(c))
        slope = state.grid.make_operator("d_dx", walls, backend=backend)
        return lambda u, t: slope(-3 * u * u - laplace(u))


def sparsity(name: str, cells: int) -> Any:
    offsets = [-1, 0, 1] if name == "heat" else [1 - cells, -1, 0, 1, cells - 1]
    line = scipy.sparse.diags([1.0] * len(offsets), offsets, shape=(cells, cells))
    near = line if name == "kdv" else scipy.sparse.kronsum(line, line)
    return near if name == "heat" else near @ near


def solve(name: str, settings: Settings) -> tuple[float, Array, Sequence[Array]]:
    problem, options = PROBLEMS[name], dict(settings)
    cells, dt = options.pop("cells"), options.pop("dt", None)
    grid = pde.CartesianGrid(problem.bounds, cells, periodic=name != "heat")
    state = pde.ScalarField(grid, problem.initial(*grid.axes_coords))
    if options.get("method") in ("BDF", "Radau"):
        options["jac_sparsity"] = sparsity(name, cells)
    equation = Equation(name, options.pop("laplace", {}))
    solver = pde.solvers.base.SolverBase.from_name(
        options.pop("solver"), equation, backend="numba", **options
    )
    advance = functools.partial(solver.make_stepper(state, dt), t_start=0.0)
    advance(state.copy(), t_end=dt or 1e-6 * problem.end)
    start = time.process_time()
    advance(state, t_end=float(problem.end))
    return time.process_time() - start, state.data, grid.axes_coords


if __name__ == "__main__":
    answer(pde.__version__, solve)
