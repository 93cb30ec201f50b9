"""The error of each quantity by which a run is judged, as a share of the largest size that it reaches."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from kaup.accuracy.bars import signed_errors
from kaup.accuracy.companion import Companion
from kaup.accuracy.evidence import table_of
from kaup.accuracy.richardson import error_from, order_of
from kaup.results import Array, Run

_ROUND_OFF = 1e-6  # with the error that iterations leave
_SOUND = 0.1


@dataclass(frozen=True)
class Share:
    name: str
    times: Array
    shares: Array
    size: float
    other_size: float  # in the companion

    @property
    def share(self) -> float:
        return float(np.fmax.reduce(self.shares, initial=0))

    def since(self, limit: float) -> float:
        """When it first passed the limit, between the two times at which it was seen to."""
        first = int(np.argmax(self.shares > limit))
        around = slice(max(first - 1, 0), first + 1)
        return float(np.interp(limit, np.nan_to_num(self.shares[around]), self.times[around]))


def judged_shares(run: Run, companion: Companion, is_resolved: bool) -> list[Share]:
    """`is_resolved` is whether the residuals show that the grid carries every field."""
    model = run.info["model"]
    columns = [_of_column(run, companion, name) for name in model["judged"] if name in run.series]
    fields = [] if model["has_noise"] else list(_of_fields(run, companion))
    # Diagnostics that are exactly 0, as is the mass of flat space, tell nothing.
    return _not_zero(columns, fields, companion, is_resolved) or _not_zero(fields, [], companion, is_resolved)


def _not_zero(
    found: list[Share], others: list[Share], companion: Companion, is_resolved: bool
) -> list[Share]:
    largest = max((each.size for each in found), default=0)

    def tends_to_zero(each: Share) -> bool:
        """Then it is the truncation error of some other quantity, unless the grid cannot carry it at all."""
        order = order_of(each.other_size, each.size, companion.grid.error_ratio)
        has_source = any(other.size > 0 and other.share < _SOUND for other in found + others)
        return bool(0.6 < order < 2.2 and has_source and (is_resolved or each.size < largest / 100))

    def is_noise(each: Share) -> bool:
        change = each.share * abs(1 - companion.grid.error_ratio)
        return each.size < _ROUND_OFF * largest and change > 0.3

    return [each for each in found if each.size > 0 and not is_noise(each) and not tends_to_zero(each)]


def _of_column(run: Run, companion: Companion, name: str) -> Share:
    times, errors = signed_errors(run, companion, name)
    size, other_size = (float(np.fmax.reduce(np.abs(each.series[name]))) for each in (run, companion.run))
    return Share(name, times, np.abs(errors) / (size or 1), size, other_size)


def _of_fields(run: Run, companion: Companion) -> Iterator[Share]:
    own, other = (table_of(each, "samples") for each in (run, companion.run))
    count = len(other.get("t", ()))
    if count == 0:
        return
    times, moment = np.unique(own["t"][:count], return_inverse=True)
    weights = own["_weight"][:count]

    def norms(values: Array) -> Array:
        """At each time, the mean and the rms. A singular corner spoils the one, and a long tail the other."""
        lengths = np.linalg.norm(values, axis=0)
        means = [np.bincount(moment, weights * lengths**p) / np.bincount(moment, weights) for p in (1, 2)]
        return np.array([means[0], np.sqrt(means[1])])

    def sizes(values: Array) -> Array:
        order = np.argsort(values, axis=1)
        middle = np.argmax(np.cumsum(weights[order], axis=1) >= weights.sum() / 2, axis=1)
        medians = np.take_along_axis(values, order, axis=1)[np.arange(len(values)), middle]
        spread, magnitude = (norms(each).max(axis=1) for each in (values - medians[:, None], values))
        has_spread = spread > _ROUND_OFF * magnitude
        return np.asarray(np.where(has_spread, spread, magnitude))

    def samples(parts: list[str], each: Run) -> Array:
        return np.array([table_of(each, "samples")[part][:count] for part in parts])

    for name, parts in families(run).items():
        u, v = samples(parts, run), companion.values(partial(samples, parts))
        size, other_size = sizes(u), sizes(v)
        errors = norms(u - v)
        if parts == list(run.info["model"]["moduli"].get(name, ())):  # its overall phase drifts harmlessly
            a, b = u[0] + 1j * u[1], v[0] + 1j * v[1]
            overlap = weights * a * b.conj()
            angles = np.arctan2(np.bincount(moment, overlap.imag), np.bincount(moment, overlap.real))
            errors = np.minimum(errors, norms(np.abs(a - b * np.exp(1j * angles[moment]))[None]))
        shares = np.abs(error_from(errors, companion.grid.error_ratio)) / np.maximum(size, 1e-300)[:, None]
        yield Share(name, times, shares.min(axis=0), float(size[1]), float(other_size[1]))


def families(run: Run) -> dict[str, list[str]]:
    """The components of a vector or of a complex field share one size."""
    model = run.info["model"]
    found = defaultdict(list)
    named = {part: name for name, parts in model["moduli"].items() for part in parts}
    for field, kind in model["fields"].items():
        if kind != "coefficient":
            found[named.get(field) or model["families"].get(field, field)].append(field)
    return found
