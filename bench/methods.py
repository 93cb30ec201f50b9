"""The cheapest grid, time method and step for the open orbit's phase at t = 500."""

import math
from pathlib import Path

from study.tables import table

from bench.accuracy import timed_phase

GOAL = 0.001
END = 500
FINEST = (65, 81)  # whose phases give the limit, at a step that is short enough not to matter
STEPS = {"crank_nicolson": (160, 100, 60, 40), "esdirk4": (40, 20), "rk4": (250,)}


def phase_for(out: Path, points: int, method: str, steps: int) -> tuple[float, float]:
    settings = {
        "grid.shape": [points] * 3,
        "scheme.order": 4,
        "time.method": method,
        "time.step": END / steps,
    }
    return timed_phase(out, settings)


def cheapest(out: Path, grids: tuple[int, ...] = (41, 49)) -> str:
    coarse, fine = (phase_for(out, points, "crank_nicolson", 100)[1] for points in FINEST)
    limit = fine + (fine - coarse) / (((FINEST[1] - 1) / (FINEST[0] - 1)) ** 4 - 1)
    rows, best = [], (math.inf, "none")
    for points in grids:
        for method, counts in STEPS.items():
            for steps in counts if method == "crank_nicolson" or points == grids[0] else ():
                seconds, phase = phase_for(out, points, method, steps)
                error = phase / limit - 1
                rows.append([f"{points}^3", method, END / steps, round(seconds, 1), phase, f"{error:+.3%}"])
                if abs(error) <= GOAL:
                    best = min(best, (seconds, f"{method} at {END / steps:.3g} on {points}^3"))
    title = f"The phase at order 4, whose limit is {limit:.4f}; the cheapest to {GOAL:.1%} is {best[1]}"
    return table(title, ["grid", "method", "step", "CPU s", "phase", "error"], rows, 5)
