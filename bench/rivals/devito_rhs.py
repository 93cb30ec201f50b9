"""The Klein-Gordon right-hand side in Devito. See klein_gordon.py for the command line."""

import devito
import numpy as np
from devito.data.allocators import DataReference
from klein_gordon import (
    CENTRE,
    INPUTS,
    OUTPUTS,
    Array,
    Kernel,
    Settings,
    coefficient,
    contest,
    right_hand_side,
    staggered_zeros,
)

_BASE = {
    "mode": "advanced",
    "options": {},
    "autotune": True,
    "padding": False,
    "stored": False,
    "staggered": True,
}
CANDIDATES = [
    _BASE | change
    for change in (
        {},
        {"autotune": False},
        {"staggered": False},
        {"staggered": False, "padding": True},
        {"stored": True},
        {"mode": "advanced-fsg"},
        {"options": {"linearize": True}},
        {"options": {"blocklevels": 0}, "autotune": False},
        {"options": {"blockinner": True}},
        {"options": {"cse-algo": "advanced"}},
        {"options": {"par-dynamic-work": 10**6}},
    )
]
_APPLICATIONS = 4  # in each call


def build(inputs: Array, h: float, settings: Settings) -> Kernel:
    devito.configuration["language"] = "openmp"
    devito.configuration["log-level"] = "WARNING"
    devito.configuration["autopadding"] = np.float64 if settings["padding"] else False
    grid = devito.Grid(shape=inputs.shape[1:], dtype=np.float64)
    # The autotuner needs a time loop. Every field depends on time, as in an evolution, or Devito would move
    # the work out of that loop. One time level each makes every pass of the loop the same application.
    names = [*INPUTS, *OUTPUTS, *["a"] * settings["stored"]]
    fields = {}
    for number, name in enumerate(names):
        with_halo = (1, *(size + 2 for size in grid.shape))
        memory = (
            {"allocator": DataReference(staggered_zeros(with_halo, number))} if settings["staggered"] else {}
        )
        fields[name] = devito.TimeFunction(name=name, grid=grid, time_order=0, space_order=1, **memory)
    for name, values in zip(INPUTS, inputs, strict=True):
        fields[name].data[0] = values

    def at(name: str, offset: tuple[int, ...]) -> devito.TimeFunction:
        moves = zip(grid.dimensions, offset, strict=True)
        return fields[name].subs({axis: axis + steps * axis.spacing for axis, steps in moves})

    rates = right_hand_side(at, devito.Constant(name="h", value=h, dtype=np.float64), settings["stored"])
    equations = [
        devito.Eq(fields[name], rate, subdomain=grid.interior)
        for name, rate in zip(OUTPUTS, rates, strict=True)
    ]
    if settings["stored"]:
        equations.insert(0, devito.Eq(fields["a"], coefficient(at, CENTRE)))
    operator = devito.Operator(equations, opt=(settings["mode"], dict(settings["options"])))

    tuned = {}
    if settings["autotune"]:
        arguments = operator.arguments(time_M=_APPLICATIONS + 1, autotune=("aggressive", "preemptive"))
        tuned = {
            key: int(value) for key, value in arguments.items() if "_blk" in key and key.endswith("_size")
        }

    def seconds() -> float:
        """By Devito's own timers, which leave out the cost of its Python call."""
        sections = operator.apply(time_m=0, time_M=_APPLICATIONS - 1, **tuned)
        return sum(section.time for section in sections.values()) / _APPLICATIONS

    return Kernel(seconds, lambda: [np.array(fields[name].data[0]) for name in OUTPUTS], tuned)


if __name__ == "__main__":
    contest(devito.__version__, CANDIDATES, build)
