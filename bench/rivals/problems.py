"""Evolution problems with known answers, for Kaup and its rivals alike.

A rival's script takes a problem's name and its settings as JSON, and prints its error and time as JSON.
"""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Problem:
    """`initial` and `final` take the points along each axis, and give an array whose first index is x."""

    bounds: Sequence[tuple[float, float]]
    end: float
    goal: float  # of `error`
    initial: Callable[..., Array]
    final: Callable[..., Array]

    def error(self, values: Array, axes: Sequence[Array]) -> float:
        """The largest at the end, over the largest value."""
        known = self.final(*axes)
        return float(np.abs(values - known).max() / np.abs(known).max())


def _hot_spot(x: Array, y: Array, t: float = 0) -> Array:
    """u_t = laplacian(u) between cold walls, by images."""

    def along(points: Array, centre: float) -> Array:
        images = [(sign, 2 * n + sign * centre) for n in range(-2, 3) for sign in (1, -1)]
        spread = 0.01 + 4 * t
        total = np.sum([sign * np.exp(-((points - at) ** 2) / spread) for sign, at in images], axis=0)
        return np.asarray(total * np.sqrt(0.01 / spread))

    return np.outer(along(x, 0.4), along(y, 0.55))


def _soliton(x: Array, t: float = 0) -> Array:
    """u_t = -3 (u^2)_x - u_xxx, on a ring."""
    return np.asarray(0.5 / np.cosh((x - t) / 2) ** 2)


def _ripples(x: Array, y: Array) -> Array:
    x, y = np.pi / 16 * x[:, None], np.pi / 16 * y
    return np.asarray((np.cos(2 * x) * np.cos(y) + np.sin(x + 2 * y) + np.cos(x - y)) / 10)


@cache
def _alloy_spectrum(end: float, points: int = 96, steps: int = 2000) -> NDArray[np.complex128]:
    """c_t = laplacian(c^3 - c - laplacian(c)) on a torus, by Fourier modes and an exponential method."""
    k = np.pi / 16 * np.fft.fftfreq(points, 1 / points)
    squares, dt = k[:, None] ** 2 + k**2, end / steps
    z = dt * (squares - squares**2)
    z[np.abs(z) < 1e-7] = 1e-7  # the weights below are 0/0 at 0
    decay, first, second = np.exp(z), dt * np.expm1(z) / z, dt * (np.expm1(z) - z) / z**2
    decay[0, 0] = 1

    def forcing(modes: NDArray[np.complex128]) -> NDArray[np.complex128]:
        c = np.fft.ifft2(modes).real
        return np.asarray(-squares * np.fft.fft2(c * c * c))

    axis = np.arange(points) * 32 / points
    modes = np.fft.fft2(_ripples(axis, axis))
    for _ in range(steps):
        now = forcing(modes)
        guess = decay * modes + first * now
        modes = guess + second * (forcing(guess) - now)
    return modes / points**2


def _alloy(x: Array, y: Array, t: float) -> Array:
    modes = _alloy_spectrum(t)
    k = np.pi / 16 * np.fft.fftfreq(len(modes), 1 / len(modes))
    return np.asarray((np.exp(1j * np.outer(x, k)) @ modes @ np.exp(1j * np.outer(k, y))).real)


def _pulse(x: Array, y: Array, z: Array, t: float = 0) -> Array:
    """u_tt = laplacian(u), from rest. No point of a grid is at the centre, and no mirror saves work."""
    r = np.sqrt((x[:, None, None] - 0.31) ** 2 + (y[:, None] + 0.17) ** 2 + (z - 0.07) ** 2)
    return np.asarray(((r - t) * np.exp(-((r - t) ** 2)) + (r + t) * np.exp(-((r + t) ** 2))) / (2 * r))


PROBLEMS = {
    "heat": Problem([(0, 1)] * 2, 0.05, 1e-4, _hot_spot, lambda x, y: _hot_spot(x, y, 0.05)),
    "cahn_hilliard": Problem([(0, 32)] * 2, 50, 1e-2, _ripples, lambda x, y: _alloy(x, y, 50)),
    "kdv": Problem([(-20, 30)], 10, 1e-3, _soliton, lambda x: _soliton(x, 10)),
    "pulse": Problem([(-8, 8)] * 3, 4, 1e-3, _pulse, lambda x, y, z: _pulse(x, y, z, 4)),
}


def answer(version: str, solve: Callable[[str, Settings], tuple[float, Array, Sequence[Array]]]) -> None:
    """A rival's command line. `solve` gives its seconds, the last values, and their points on each axis."""
    name, settings = sys.argv[1:]
    seconds, values, axes = solve(name, json.loads(settings))
    print(json.dumps({"version": version, "seconds": seconds, "error": PROBLEMS[name].error(values, axes)}))
