"""The cheapest grid, time method and step for the open orbit's phase at t = 500, today and in 0.1.0."""

import math
from functools import partial
from pathlib import Path
from subprocess import TimeoutExpired

from study.tables import table

from bench.programs import Json, in_turns, solve
from bench.release import released
from kaup.codegen.errors import RunError

FILE = "examples/orbit.toml"
GOAL = 0.001
END = 500
FINEST = (65, 81)  # whose phases give the limit, at a step that is short enough not to matter
GRIDS = (41, 45, 49)
STEPS = (167, 100, 70, 50)
OTHER_METHODS = {"esdirk4": 40, "rk4": 250}  # on the coarsest grid
PATIENCE = 15  # seconds at 41^3; too long a step can leave Newton's method working for many minutes
PUBLISHED = ("0.1.0", 41, "crank_nicolson", 167)  # the best settings that the manual of 0.1.0 gave


def orbit(out: Path, version: str, points: int, method: str, steps: int) -> Json:
    file, solver = released(out, FILE) if version == "0.1.0" else (FILE, None)
    settings = {"grid.shape": [points] * 3, "scheme.order": 4, "time.step": END / steps}
    settings |= {"output.series_every": 25} | ({} if solver else {"time.method": method})
    try:
        timeout = PATIENCE * (points / GRIDS[0]) ** 3
        record = solve(str(file), out, settings, threads=1, solver=solver, timeout=timeout)
    except (RunError, TimeoutExpired):  # the step is too long for this version
        return {"seconds": math.nan, "phase": math.nan}
    return {"seconds": record["wall_seconds"], "phase": 2 * math.pi * record["results"]["orbit_turns"]}


def cheapest(out: Path) -> str:
    coarse, fine = (orbit(out, "today's", points, "crank_nicolson", 100)["phase"] for points in FINEST)
    limit = fine + (fine - coarse) / (((FINEST[1] - 1) / (FINEST[0] - 1)) ** 4 - 1)
    versions = ("0.1.0", "today's")
    cases = [(version, n, "crank_nicolson", steps) for n in GRIDS for steps in STEPS for version in versions]
    cases += [("today's", GRIDS[0], method, steps) for method, steps in OTHER_METHODS.items()]
    found = {case: orbit(out, *case) for case in cases}
    errors = {case: run["phase"] / limit - 1 for case, run in found.items()}
    met = sorted((case for case in cases if abs(errors[case]) <= GOAL), key=lambda c: found[c]["seconds"])
    best = [next(case for case in met if case[0] == version) for version in versions]
    # The least of many noisy timings is biased low, so the winners' times are taken afresh.
    again = in_turns({case: partial(orbit, out, *case) for case in (PUBLISHED, *best)}, 5)
    header = ["version", "points", "method", "steps", "error, %", "s"]
    rows = [[*case, 100 * errors[case], run["seconds"]] for case, run in found.items()]
    summary = [
        [*case, 100 * errors[case], run["seconds"], run["seconds"] / again[best[1]]["seconds"]]
        for case, run in again.items()
    ]
    return "\n".join(
        [
            table(f"The phase at order 4 on one thread; its limit is {limit:.4f}", header, rows, 3),
            table(f"As published, and the cheapest to {GOAL:.1%}", [*header, "over today's"], summary, 3),
        ]
    )
