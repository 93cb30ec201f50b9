"""From the modes of Psi4 on a run's spheres to those of the strain at infinity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kaup.codegen.errors import InputError
from kaup.results import Array, Run
from kaup.waveforms.bodies import first_turn
from kaup.waveforms.harmonics import Mode, Signal, modes_up_to
from kaup.waveforms.sampling import FEWEST_ROWS, Spectrum, even_times, resampled

_NEAREST = 8  # masses; nearer in, the series for the way out has poles
_BELOW_THE_ORBIT = 0.75
_UPRIGHT = 0.99  # the cosine between an orbit's axis and z
_LONGEST_TURN = 1.3  # of the phase from row to row
_RINGING = 0.55  # about the frequency of a merger's remnant, times its mass


@dataclass(frozen=True)
class Sphere:
    radius: float
    mass: float  # of the spacetime
    modes: list[Mode]
    rows: Array  # their times
    values: Signal

    @property
    def areal_radius(self) -> float:
        """Far from the source the coordinates stay isotropic."""
        return self.radius * (1 + self.mass / (2 * self.radius)) ** 2

    @property
    def delay(self) -> float:
        """The tortoise coordinate."""
        R, M = self.areal_radius, self.mass
        return R + (2 * M * float(np.log(R / (2 * M) - 1)) if M else 0)

    @cached_property
    def t(self) -> Array:
        """Retarded, and even."""
        return even_times(self.rows) - self.delay

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.t, resampled(self.rows - self.delay, self.values, self.t))

    def integrated(self, cutoffs: Array, *, at_infinity: bool) -> Signal:
        """Psi4, the news and the strain, by the method of Reisswig and Pollney (2011)."""
        omega = self.spectrum.omega
        factor = np.array([self._to_infinity(l) if at_infinity else 1 + 0 * omega for l, _ in self.modes])
        strain = -factor / np.maximum(np.abs(omega), cutoffs[:, None]) ** 2
        return np.array([self.spectrum.signals(each) for each in (factor, 1j * omega * strain, strain)])

    def _to_infinity(self, l: int) -> Signal:
        """For each frequency, by the outgoing solution of Teukolsky's equation around the mass M.

        That is a series in 1/(i omega R), whose first three terms are the formula of Nakano et al. (2015).
        In flat space it ends with the last one here.
        """
        R, M = self.areal_radius, self.mass
        s = 1j * R * self.spectrum.omega[1:]
        terms = [0 * s, 1 + 0 * s]
        for k in range(l + 2):
            curved = 2 * M / R * (4 - k) * (2 - k) * terms[-2]
            terms.append(((l + 2 - k) * (l - 1 + k) * terms[-1] + curved) / (2 * (k + 1) * s))
        # The tetrad is orthonormal, and Kinnersley's differs from it by the lapse.
        return np.append(0, (1 - 2 * M / R) * R / self.radius / sum(terms))


def spheres_of(run: Run) -> list[Sphere]:
    """From the inside out. They end before the first row that is not whole or not finite."""
    table, path = run.tables["psi4"], run.folder / "psi4.csv"
    if table and not {"t", "radius", "l", "m", "re", "im"} <= table.keys():
        raise InputError(f"{path} needs the columns t, radius, l, m, re and im")
    times, row = np.unique(table.get("t", []), return_inverse=True)
    if len(times) >= FEWEST_ROWS:
        radii, sphere = np.unique(table["radius"], return_inverse=True)
        l, m = table["l"].astype(int), table["m"].astype(int)
        modes = modes_up_to(int(l.max()))
        values = np.full((len(radii), len(modes), len(times)), np.nan, complex)
        values[sphere, l * (l + 1) + m - 4, row] = table["re"] + 1j * table["im"]
        times = times[: np.append(np.isfinite(values).all(axis=(0, 1)), False).argmin()]
    if len(times) < FEWEST_ROWS:
        raise InputError(
            f"{path} has modes at only {len(times)} times, and a waveform needs {FEWEST_ROWS};"
            " raise time.end, or lower output.series_every"
        )
    mass = max(0.0, float(np.nan_to_num(run.series.get("adm_mass", [0])[0])))
    return [
        Sphere(float(radius), mass, modes, times, own[:, : len(times)])
        for radius, own in zip(radii, values, strict=True)
    ]


def require_reached(sphere: Sphere) -> None:
    if sphere.radius < _NEAREST * sphere.mass:
        raise InputError(
            f"the sphere of radius {sphere.radius:g} lies in the strong field of the mass {sphere.mass:.3g};"
            " make waves.radii 20 times the mass or more"
        )
    if sphere.rows[-1] <= sphere.delay:
        raise InputError(
            f"the waves reach the sphere of radius {sphere.radius:g} at t = {sphere.delay:.3g}, and the run"
            f" has come only to t = {sphere.rows[-1]:.3g}; resume it with a later time.end"
        )


def cutoffs_for(run: Run, sphere: Sphere, given: float | None) -> Array:
    """For each mode. That of |m| = 2 is the one given, and around an orbit about z they go as |m|."""
    m, spin = np.maximum(np.abs(np.array(sphere.modes)[:, 1]), 1), first_turn(run)
    cutoff, shares = _valley(sphere.spectrum), np.ones(len(m))
    if spin is not None:
        rate = float(np.linalg.norm(spin))
        shares = m / 2 if abs(spin[2]) >= _UPRIGHT * rate else shares
        # The slowest modes turn with the orbit. A short inspiral has a broad spectrum, and needs more room.
        highest = _BELOW_THE_ORBIT * rate / shares.min()
        cutoff = min(max(cutoff, highest / 2), highest)
    return np.asarray(shares * (given or cutoff))


def _valley(spectrum: Spectrum) -> float:
    """The cut-off from below which the least strain comes: between the drift and the wave.

    A collision has no such gap, since its strain ends at another value than it began with.
    """
    middle = spectrum.quantile(0.5)
    omega, below = (each[1:] for each in spectrum.power_below())
    drift = (below / omega**4)[omega <= middle]
    rises = drift > 4 * np.minimum.accumulate(drift)
    return float(omega[drift[: rises.argmax()].argmin()]) if rises.any() else middle / 8


def sparse_rows(run: Run, sphere: Sphere) -> list[str]:
    """A warning, if they may not follow the wave."""
    fastest = sphere.spectrum.quantile(0.9)
    if sphere.mass and np.any(run.series.get("horizons", 0)):  # whose ringing the rows may alias
        fastest = max(fastest, _RINGING / sphere.mass)
    gap = float(np.percentile(np.diff(sphere.rows), 90))
    if gap * fastest <= _LONGEST_TURN or not sphere.values.any():
        return []
    return [
        f"the rows of psi4.csv are {gap:.3g} apart, which is too far for its waves; run again with"
        f" output.series_every = {0.5 / fastest:.1g} or less"
    ]


def short_record(sphere: Sphere) -> list[str]:
    """A warning, if the strain rests more on the prediction beyond the rows' ends than on the rows."""
    period, length = 2 * np.pi / sphere.spectrum.quantile(0.5), float(np.ptp(sphere.rows))
    if length >= period or not sphere.values.any():
        return []
    return [
        f"psi4.csv covers a time of {length:.3g}, which is less than a period of its waves, so the strain and"
        " the totals may be far off; resume the run with a later time.end"
    ]
