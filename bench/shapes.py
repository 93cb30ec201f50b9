"""The numbers of points that people type, against the nearest 2^l + 1."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from study.tables import table

from bench.programs import ROUNDS, Json, in_turns, solve

TYPED = (50, 64, 100, 128, 200, 256, 1000)
POINTS = {1: TYPED, 2: TYPED, 3: TYPED[:-1]}
STEPS = {1: 4000, 2: 40, 3: 6}
# The steps are far above the diffusive limit, so each has a stiff stage as well as a constraint to solve.
MODEL = """from sympy import Eq, cos

from kaup import Dirichlet, Model, laplacian

model = Model("{coordinates}")
u, w = model.fields("u w")
model.evolve(u, laplacian(u) + cos(20 * model.t + 5 * sum(model.coordinates)))
model.elliptic(w, Eq(laplacian(w), u))
model.boundary([u, w], Dirichlet(0))
"""
STEP = 0.01


def nearest_usual(points: int) -> int:
    return int(2 ** round(math.log2(points - 1)) + 1)


def _run(out: Path, dimension: int, points: int) -> Json:
    file = out / f"shapes{dimension}.toml"
    file.with_suffix(".py").write_text(MODEL.format(coordinates=" ".join("xyz"[:dimension])))
    file.write_text(f'model = "{file.stem}.py"\n')
    settings = {
        "grid.shape": [points] * dimension,
        "grid.bbox": [0, 1] * dimension,
        "time.step": STEP,
        "time.end": STEP * STEPS[dimension],
        "output.series_every": 0,
    }
    return solve(str(file), out, settings, threads=1)


def typed_shapes(out: Path, points: Mapping[int, Sequence[int]] = POINTS, rounds: int = ROUNDS) -> str:
    rows = []
    for dimension, typed in points.items():
        sizes = sorted({*typed, *map(nearest_usual, typed)})
        found = in_turns({n: partial(_run, out, dimension, n) for n in sizes}, rounds)
        cost = {n: 1e9 * run["seconds_per_step"] / n**dimension for n, run in found.items()}
        for n, usual in ((n, nearest_usual(n)) for n in typed):
            cycles = (found[each]["cycles_per_step"] for each in (n, usual))
            rows.append([dimension, n, usual, cost[n], *cycles, cost[n] / cost[usual]])
    header = ["dimension", "points", "against", "ns a point and step", "cycles a step", "theirs", "ratio"]
    worst = max(row[-1] for row in rows)
    title = f"Heat with a constraint, on one thread: the worst ratio is {worst:.2f}"
    return table(title, header, rows, 3)
