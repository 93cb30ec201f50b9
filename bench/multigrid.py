"""Multigrid against hypre's PFMG."""

import math
from functools import partial
from pathlib import Path

from study.tables import table

from bench.programs import HERE, Json, in_turns, probe, reply
from bench.rivals.environment import hypre_poisson
from kaup.codegen.errors import RunError

UNKNOWNS = 127
# Each changes V(2,2), red-black, 7-point coarse operators, skipped levels and constant coefficients.
HYPRE_SETTINGS = ["", "--pre 1 --post 1", "--pre 1 --post 2", "--pre 3 --post 3", "--skip 0 --pre 1 --post 1"]


def against_hypre(_out: Path) -> str:
    ours, theirs = probe("multigrid", HERE / "models" / "poisson.py"), hypre_poisson()

    def hypre(settings: str, repeats: int) -> Json:
        huge_pages = ["-x", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"]  # as Kaup asks for them too
        return reply([*huge_pages, theirs, UNKNOWNS, "--repeats", repeats, *settings.split()], 1, ranks=2)

    trials = in_turns({settings: partial(hypre, settings, 1) for settings in HYPRE_SETTINGS})
    best = min(trials, key=lambda settings: trials[settings]["solve_seconds"])
    name = f"hypre {trials[best]['version']} {best}, 2 ranks"
    found = in_turns({"Kaup, 2 threads": lambda: reply([ours, UNKNOWNS + 2]), name: partial(hypre, best, 5)})
    kaup, rival = found.values()
    if not math.isclose(kaup["solution_l2"], rival["solution_l2"], rel_tol=1e-7):
        raise RunError(
            f"the solutions differ: their norms are {kaup['solution_l2']} and {rival['solution_l2']}"
        )
    rows = [
        [name, each["cycles"], each["solve_seconds"], each["solve_seconds"] / kaup["solve_seconds"]]
        for name, each in found.items()
    ]
    return table(
        f"Poisson's equation, {UNKNOWNS}^3 unknowns", ["code", "cycles", "s", "times Kaup's"], rows, 3
    )
