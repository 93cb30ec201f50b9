"""Random equations against explicit finite volumes in NumPy, which share nothing with the generator."""

import runpy

import numpy as np
import pytest
import sympy as sp

from kaup import load
from kaup.builder.cache import ROOT
from kaup.solver import run_solver

FILE = ROOT / "tests/runs/models/random_fluxes.toml"
CELLS, END = 200, 0.03  # every jump lies between two cells
H = 1 / CELLS
CENTRES, FACES = (np.arange(CELLS) + 0.5) * H, np.arange(CELLS + 1) * H


@pytest.fixture(scope="module")
def reference():
    names = runpy.run_path(str(FILE.with_suffix(".py")))
    problems = names["PROBLEMS"]

    def of_all(part):
        function = sp.lambdify([names["t"], names["x"], *problems], [p[part] for p in problems.values()])
        return lambda t, x, u: np.array(np.broadcast_arrays(x, *function(t, x, *u))[1:])

    k, drift, source, start = map(of_all, ("k", "drift", "source", "start"))
    walls = sp.lambdify(names["t"], [problem["walls"] for problem in problems.values()])

    def rate(t, u):
        a, b, value = np.moveaxis(np.array(walls(t), dtype=float), 2, 0)
        ghosts = (value - (a / 2 - b / H) * u[:, [0, -1]]) / (a / 2 + b / H)
        padded = np.column_stack([ghosts[:, 0], u, ghosts[:, 1]])
        between = (padded[:, 1:] + padded[:, :-1]) / 2
        left, right = (k(t, FACES + side * 1e-9, between) for side in (-1, 1))
        flux = 2 * left * right / (left + right) * np.diff(padded) / H - drift(t, FACES, between)
        return np.diff(flux) / H + source(t, CENTRES, u)

    steps = round(END / (0.4 * H**2))
    u = start(0, CENTRES, np.zeros((len(problems), CELLS)))
    for step in range(steps):
        u = u + END / steps * rate(step * END / steps, u)
    return {field.name: values for field, values in zip(problems, u, strict=True)}


@pytest.mark.long
@pytest.mark.parametrize("order", [4, 2])
def test_kaup_solves_the_equations_that_were_written(reference, order, tmp_path):
    run_solver(FILE, tmp_path / "run", [f"scheme.order={order}"], quiet=True)
    last = load(tmp_path / "run").fields[-1]
    smooth = np.abs(CENTRES - np.round(CENTRES, 1)) > H  # interpolation would cut the corner at a jump
    errors = {
        name: np.abs(np.interp(CENTRES, last.coordinates["x"], last[name]) - values)[smooth].max()
        for name, values in reference.items()
    }
    assert np.max(list(errors.values())) < 5e-4, errors
