"""A run's gravitational waves: their strain at infinity, and what they carry away."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kaup.codegen.errors import InputError
from kaup.results import Array, Run, load
from kaup.support.own_files import OwnFiles, keep_private
from kaup.waveforms import harmonics, quadrupole
from kaup.waveforms.export import file_for
from kaup.waveforms.harmonics import Mode, Signal
from kaup.waveforms.sampling import resampled
from kaup.waveforms.spheres import Sphere, cutoffs_for, require_reached, short_record, sparse_rows, spheres_of


@dataclass(frozen=True, eq=False)
class Waveform:
    """What `kaup.waveform` returns.

    - `t` is the retarded time, in even steps.
    - `strain`, `news` and `psi4` map each `(l, m)` to a complex array. They are the modes of the distance
      times `h_plus - i h_cross`, and of its first and second derivatives in time.
    - `radius` is that of the sphere, and `cutoff` the frequency used for `m = 2`. Both are `None` for the
      quadrupole formula.
    - `warnings` lists the reasons to distrust it.
    """

    run: Run = field(repr=False)
    t: Array = field(repr=False)
    psi4: dict[Mode, Signal] = field(repr=False)
    news: dict[Mode, Signal] = field(repr=False)
    strain: dict[Mode, Signal] = field(repr=False)
    radius: float | None = None
    cutoff: float | None = None
    at_infinity: bool = True
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def energy(self) -> Array:
        """The energy that has been radiated up to each time."""
        return self._summed(harmonics.power(_stacked(self.news)))

    @cached_property
    def momentum(self) -> Array:
        """The same for the momentum, with a column for each of x, y and z. The source recoils against it."""
        return self._summed(harmonics.force(list(self.news), _stacked(self.news)))

    @cached_property
    def angular_momentum(self) -> Array:
        """The same for the angular momentum."""
        return self._summed(harmonics.torque(list(self.news), _stacked(self.news), _stacked(self.strain)))

    def polarisations(self, theta: float = 0, phi: float = 0) -> tuple[Array, Array]:
        """The distance times `h_plus` and `h_cross`, seen from this direction. The default is the z axis."""
        h = np.array([harmonics.harmonic(*mode, theta, phi) for mode in self.strain]) @ _stacked(self.strain)
        return h.real, -h.imag

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        start: float | None = None,
        attributes: Mapping[str, str] | None = None,
    ) -> Path:
        """Writes a binary's strain and orbit in the LIGO-Virgo HDF5 format, and returns the file's path.

        `start` is the time at which the file begins, by default after the waves of the initial data.
        `attributes` gives the credits, such as `{"NR-group": "...", "license": "public"}`.
        """
        techniques = "Conformally-Flat, Quadrupole-Formula"
        if self.radius is not None:
            where = "Extrapolated" if self.at_infinity else "Finite-Radius"
            techniques = f"Puncture-ID, CCZ4, Psi4-integrated, {where}-Waveform, Christodoulou-Mass"
        path = Path(path)
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file, such as {path / 'waveform.h5'}")
        content = file_for(self.run, self.t, self.strain, start, techniques, attributes or {})
        os.umask(mask := os.umask(0o077))
        try:
            keep_private(self.run.folder.iterdir())
            return OwnFiles(path.parent).write(path.name, content)
        finally:
            os.umask(mask)

    def _summed(self, flux: Array) -> Array:
        return np.asarray(cumulative_trapezoid(flux, self.t, axis=0, initial=0))


def _stacked(modes: Mapping[Mode, Signal]) -> Signal:
    return np.array(list(modes.values()))


def waveform(
    run: Run | str | os.PathLike[str],
    *,
    radius: float | None = None,
    cutoff: float | None = None,
    extrapolate: bool = True,
    order: int = 0,
) -> Waveform:
    """The gravitational waves of a `Run` or its folder, from `psi4.csv` or else from the quadrupole formula.

    - `radius` chooses the sphere, by default the largest.
    - `cutoff` is the angular frequency below which Psi4 is not integrated exactly. By default it lies below
      the slowest wave.
    - `extrapolate=False` gives the waves as they are on the sphere, and not at infinity.
    - `order` is the degree of a polynomial in 1/r through all spheres up to `radius`, which removes
      what the extrapolation from one of them leaves.
    """
    run = run if isinstance(run, Run) else load(run)
    status = run.info.get("status")
    doubts = [f"the run has ended as {status}, so its waves may be wrong"] * (
        status in ("failed", "inaccurate")
    )
    if "psi4" not in run.tables:
        if not set(quadrupole.COLUMNS) <= run.series.keys():
            raise InputError(f"{run.folder} has no gravitational waves; in ccz4, give waves.radii")
        if (radius, cutoff, extrapolate, order) != (None, None, True, 0):
            raise InputError(
                f"{run.folder} has its waves from the quadrupole formula, which takes no options"
            )
        t, signals = quadrupole.quadrupole_waves(run)
        psi4, news, strain = _by_mode(harmonics.modes_up_to(2), signals)
        return Waveform(run, t, psi4, news, strain, warnings=doubts)

    if cutoff is not None and not 0 < cutoff < math.inf:
        raise InputError(f"the cut-off is an angular frequency above 0, not {cutoff}")
    if order and not extrapolate:
        raise InputError("an order is that of the extrapolation, which is turned off")
    *inner, outer = _chosen(spheres_of(run), radius, order)
    cutoffs = cutoffs_for(run, outer, cutoff)
    t, signals = outer.t, outer.integrated(cutoffs, at_infinity=extrapolate)
    if inner:
        kept = t >= inner[0].t[0]
        others = (resampled(each.t, each.integrated(cutoffs, at_infinity=True), t[kept]) for each in inner)
        powers = np.vander([outer.areal_radius / each.areal_radius for each in (*inner, outer)], order + 1)
        t, signals = t[kept], np.tensordot(np.linalg.pinv(powers)[-1], [*others, signals[..., kept]], 1)
    psi4, news, strain = _by_mode(outer.modes, signals)
    used = float(cutoffs[outer.modes.index((2, 2))])
    doubts += sparse_rows(run, outer) + short_record(outer)
    return Waveform(run, t, psi4, news, strain, outer.radius, used, extrapolate, doubts)


def _by_mode(modes: list[Mode], signals: Signal) -> tuple[dict[Mode, Signal], ...]:
    return tuple(dict(zip(modes, each, strict=True)) for each in signals)


def _chosen(spheres: list[Sphere], radius: float | None, order: int) -> list[Sphere]:
    radii = [each.radius for each in spheres]
    count = len(radii)
    if radius is not None:
        count = 1 + int(np.abs(np.subtract(radii, radius)).argmin())
        if not math.isclose(radii[count - 1], radius, rel_tol=1e-5):
            raise InputError(f"the run's radii are {', '.join(f'{r:g}' for r in radii)}, and not {radius:g}")
    if not 0 <= order < count:
        raise InputError(f"with {count} of waves.radii the order is from 0 to {count - 1}, not {order}")
    chosen = spheres[0 if order else count - 1 : count]
    for each in reversed(chosen):
        require_reached(each)
    return chosen
