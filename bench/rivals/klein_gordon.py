"""The Klein-Gordon right-hand side on a curved background, and a contest among a rival's settings for it.

INPUT is a .npy array of shape (9, nz, ny, nx), in the order of INPUTS. OUTPUT has shape (4, nz, ny, nx), in
the order of OUTPUTS, and is zero on the faces. OMP_NUM_THREADS sets the threads.
"""

import argparse
import json
import math
import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

INPUTS = ("phi1", "phi2", "Pi1", "Pi2", "alpha", "psi", "beta_x", "beta_y", "beta_z")
OUTPUTS = ("out_phi1", "out_phi2", "out_Pi1", "out_Pi2")

Array = NDArray[np.float64]
Settings = dict[str, Any]
Offset = tuple[int, ...]  # along z, y and x
Access = Callable[[str, Offset], Any]  # a field at an offset from the point

CENTRE = (0, 0, 0)
_STEPS = {"x": (0, 0, 1), "y": (0, 1, 0), "z": (1, 0, 0)}


@dataclass(frozen=True)
class Kernel:
    """A compiled right-hand side, with its data in place."""

    seconds: Callable[[], float]  # runs it, and gives the time of one application
    outputs: Callable[[], list[Array]]
    tuned: Settings  # what the rival chose by itself


def coefficient(at: Access, offset: Offset) -> Any:
    return at("alpha", offset) * at("psi", offset) ** 2


def right_hand_side(at: Access, h: Any, stored: bool = False) -> list[Any]:
    """Second order, in divergence form. If `stored`, the field "a" holds the coefficient.

    Pass `h` to SymPy as a symbol: a number would be multiplied into every term of a sum.
    """

    def a(offset: Offset) -> Any:
        return at("a", offset) if stored else coefficient(at, offset)

    alpha, psi6 = at("alpha", CENTRE), at("psi", CENTRE) ** 6
    phi_rates, pi_rates = [], []
    for phi, pi in (("phi1", "Pi1"), ("phi2", "Pi2")):
        advection = transport = force = 0
        for axis, up in _STEPS.items():
            beta, down = f"beta_{axis}", tuple(-step for step in up)
            advection += at(beta, CENTRE) * (at(phi, up) - at(phi, down))
            transport += at(beta, up) * at(pi, up) - at(beta, down) * at(pi, down)
            force += sum((a(side) + a(CENTRE)) * (at(phi, side) - at(phi, CENTRE)) for side in (up, down))
        phi_rates.append(alpha / psi6 * at(pi, CENTRE) + advection / (2 * h))
        pi_rates.append(transport / (2 * h) + force / (2 * h**2) - alpha * psi6 * at(phi, CENTRE))
    return phi_rates + pi_rates


def staggered_zeros(shape: Sequence[int], number: int, first: int = 0) -> Array:
    """An array whose element `first` starts a cache line, at a place in its page that depends on `number`.

    Large arrays otherwise all start at one place in a page, and evict one another from the first-level cache.
    """
    page, size = 4096, math.prod(shape)
    memory = np.zeros(size + page // 8)
    start = (5 * 64 * number - 8 * first - memory.ctypes.data) % page // 8
    return memory[start : start + size].reshape(shape)


def contest(
    version: str, candidates: Sequence[Settings], build: Callable[[Array, float, Settings], Kernel]
) -> None:
    """A rival's command line: times every candidate, then the fastest again, and prints one JSON object."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument("output", type=Path, metavar="OUTPUT")
    parser.add_argument("--spacing", type=float, required=True, metavar="H")
    parser.add_argument("--repeats", type=int, default=21, help="timings to take the median of")
    parser.add_argument("--candidate", type=int, help="the number of the only settings to time")
    args = parser.parse_args()
    fields = np.load(args.input)
    expected = _with_numpy(fields, args.spacing)

    def trial(settings: Settings) -> tuple[Settings, Array]:
        kernel = build(fields, args.spacing, settings)
        kernel.seconds()  # touches every page
        seconds = statistics.median(kernel.seconds() for _ in range(args.repeats))
        outputs = np.array(kernel.outputs())
        np.testing.assert_allclose(outputs, expected, rtol=0, atol=1e-11 * np.abs(expected).max())
        print(f"{1e3 * seconds:9.3f} ms  {settings}", file=sys.stderr)
        return {"seconds": seconds, "settings": settings, "tuned": kernel.tuned}, outputs

    number = args.candidate
    if number is None:
        number = min(range(len(candidates)), key=lambda n: trial(candidates[n])[0]["seconds"])
    # The least of many noisy timings is biased low, so the winner's time is taken afresh.
    best, outputs = trial(candidates[number])
    np.save(args.output, outputs)
    print(json.dumps({"version": version, **best, "candidate": number}))


def _with_numpy(fields: Array, h: float) -> Array:
    def at(name: str, offset: Offset) -> Array:
        window = (
            slice(1 + step, size - 1 + step) for step, size in zip(offset, fields.shape[1:], strict=True)
        )
        field: Array = fields[INPUTS.index(name)]
        return field[tuple(window)]

    return np.pad(right_hand_side(at, h), [(0, 0)] + [(1, 1)] * 3)
