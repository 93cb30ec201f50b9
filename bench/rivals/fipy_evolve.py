"""The problems of problems.py in FiPy, each by a scheme of second order with one linear solve a step.

Settings: `cells` along an axis; `steps`, of which the n-th ends at a time that grows as n to the `power`;
`solver`, a class of FiPy's, and its `tolerance`. The clock starts when mesh and equations are made.
"""

import time
from collections.abc import Sequence
from typing import Any

import fipy
import numpy as np
from fipy import CentralDifferenceConvectionTerm as Convection
from fipy import DiffusionTerm, ImplicitSourceTerm, TransientTerm
from problems import PROBLEMS, Array, Settings, answer


def equation_for(name: str, u: Any, guess: Any) -> Any:
    """For u in the middle of a step, linearised about a guess of it as in Newton's method."""
    rate = TransientTerm(var=u)
    if name == "heat":
        u.constrain(0, u.mesh.exteriorFaces)
        return rate == DiffusionTerm(var=u)
    if name == "cahn_hilliard":
        slope, rest = 3 * guess**2 - 1, (2 * guess**3).faceGrad.divergence
        mixing = DiffusionTerm(slope.faceValue, var=u) + Convection(slope.faceGrad, var=u) - rest
        return rate == mixing - DiffusionTerm((1.0, 1.0), var=u)
    bend = fipy.CellVariable(mesh=u.mesh, hasOld=True)
    speed = 6 * guess.faceValue * [[1.0]]
    transport = Convection(speed, var=u) - (speed * guess.faceValue / 2).divergence
    transport += Convection((1.0,), var=bend)
    return (rate + transport == 0) & (ImplicitSourceTerm(1.0, var=bend) == DiffusionTerm(var=u))


def solve(name: str, settings: Settings) -> tuple[float, Array, Sequence[Array]]:
    problem, cells = PROBLEMS[name], settings["cells"]
    lower, upper = problem.bounds[0]
    h = (upper - lower) / cells
    axes = [lower + h * (np.arange(cells) + 0.5)] * len(problem.bounds)
    square = fipy.Grid2D if name == "heat" else fipy.PeriodicGrid2D
    mesh = fipy.PeriodicGrid1D(dx=h, nx=cells) if name == "kdv" else square(dx=h, dy=h, nx=cells, ny=cells)
    u = fipy.CellVariable(mesh=mesh, value=problem.initial(*axes).T.ravel(), hasOld=True)
    guess, slope = fipy.CellVariable(mesh=mesh), 0
    equation = equation_for(name, u, guess)
    solver = getattr(fipy, settings["solver"])(tolerance=settings["tolerance"])
    times = problem.end * np.linspace(0, 1, settings["steps"] + 1) ** settings["power"]
    start = time.process_time()
    for dt in np.diff(times):
        u.updateOld()
        u.value = guess.value = u.old.value + dt / 2 * slope
        equation.solve(dt=dt / 2, solver=solver)
        slope = (u.value - u.old.value) / (dt / 2)
        u.value = u.old.value + dt * slope
    return time.process_time() - start, u.value.reshape([cells] * len(axes)).T, axes


if __name__ == "__main__":
    answer(fipy.__version__, solve)
