"""The wave of problems.py in Devito, by the leapfrog method in double precision.

Settings: `cells` along an axis; `order` in space; `steps`; `corrected`, which adds the term that makes the
method of fourth order in time. The clock is Devito's own, and leaves out the first step and the tuning.
"""

from collections.abc import Sequence

import devito
import numpy as np
from problems import PROBLEMS, Array, Settings, answer


def solve(name: str, settings: Settings) -> tuple[float, Array, Sequence[Array]]:
    devito.configuration["log-level"] = "WARNING"
    problem, points, steps = PROBLEMS[name], settings["cells"] + 1, settings["steps"]
    axes = [np.linspace(lower, upper, int(points)) for lower, upper in problem.bounds]
    extent = tuple(upper - lower for lower, upper in problem.bounds)
    grid = devito.Grid(shape=(points,) * len(axes), extent=extent, dtype=np.float64)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=settings["order"])
    dt = problem.end / steps
    equations, ahead = [], u
    if settings["corrected"]:
        ahead = devito.Function(name="ahead", grid=grid, space_order=settings["order"])
        equations.append(devito.Eq(ahead, u + dt**2 / 12 * u.laplace))
    equations.append(devito.Eq(u.forward, 2 * u - u.backward + dt**2 * ahead.laplace))
    operator = devito.Operator(equations)

    # A pulse at rest is even in time, so the first step is half of one whose earlier state is its own.
    u.data[0] = u.data[2] = problem.initial(*axes)
    arguments = operator.arguments(time_M=steps, autotune=("aggressive", "preemptive"))
    tuned = {key: int(value) for key, value in arguments.items() if "_blk" in key and key.endswith("_size")}
    operator.apply(time_m=0, time_M=0, **tuned)
    u.data[1] = (u.data[1] + u.data[0]) / 2
    sections = operator.apply(time_m=1, time_M=steps - 1, **tuned)
    return sum(section.time for section in sections.values()), np.array(u.data[steps % 3]), axes


if __name__ == "__main__":
    answer(devito.__version__, solve)
