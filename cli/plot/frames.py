"""What there is to see in a run's snapshots: its quantities, on a line or a plane, time after time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np

from kaup.cli.plot.style import label
from kaup.cli.results import Array, Run, Snapshot

T = TypeVar("T")


@dataclass(frozen=True)
class Quantity:
    """A field, or the modulus of a complex one."""

    name: str
    parts: tuple[str, ...]

    @property
    def is_modulus(self) -> bool:
        return len(self.parts) > 1

    @property
    def label(self) -> str:
        return f"|{label(self.name)}|" if self.is_modulus else label(self.name)


@dataclass(frozen=True)
class Frames:
    """One quantity at several times. In 3D each frame is a plane, which `cut` describes."""

    quantity: Quantity
    times: list[float]
    values: list[Array]
    axes: dict[str, Array]  # one or two
    cut: str

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest of the finite values."""
        finite = [frame[np.isfinite(frame)] for frame in self.values]
        extremes = [float(pick(frame)) for frame in finite if frame.size for pick in (np.min, np.max)]
        return min(extremes, default=0.0), max(extremes, default=0.0)


def quantities(run: Run) -> list[Quantity]:
    """In the model's order, with each complex field's modulus in place of its parts."""
    model = run.info["model"]
    moduli = {part: Quantity(name, tuple(parts)) for name, parts in model["moduli"].items() for part in parts}
    return list(dict.fromkeys(moduli.get(name, Quantity(name, (name,))) for name in model["fields"]))


def snapshots(run: Run) -> list[Snapshot]:
    """One for each step that has a slice or whole fields."""
    by_step = {int(item.path.stem.rpartition("_")[2]): item for item in run.fields + run.slices}
    return [by_step[step] for step in sorted(by_step)]


def evenly(items: Sequence[T], count: int) -> list[T]:
    """At most `count` of the items, evenly spread and ending with the last."""
    positions = np.linspace(len(items) - 1, 0, min(count, len(items)))
    return [items[round(position)] for position in positions[::-1]]


def read_frames(run: Run, quantity: Quantity, count: int) -> Frames:
    """At most `count` frames of a run that has at least one snapshot."""
    chosen = evenly(snapshots(run), count)
    axes = (run.slices or run.fields)[0].coordinates
    height, cut = None, ""
    if len(axes) == 3:
        normal, heights = axes.popitem()
        height = _height_to_show(heights)
        cut = f"{label(normal)} = {round(height, 12) + 0:.4g}"
    values = [_values(snapshot, quantity, height) for snapshot in chosen]
    return Frames(quantity, [snapshot.time for snapshot in chosen], values, axes, cut)


def _height_to_show(heights: Array) -> float:
    target = 0 if heights[0] < 0 < heights[-1] else heights.mean()
    return float(heights[np.abs(heights - target).argmin()])


def _values(snapshot: Snapshot, quantity: Quantity, height: float | None) -> Array:
    if height is None:
        parts = [snapshot[name] for name in quantity.parts]
    else:
        *_, heights = snapshot.coordinates.values()
        parts = [snapshot.plane(name, int(np.abs(heights - height).argmin())) for name in quantity.parts]
    return reduce(np.hypot, parts)
