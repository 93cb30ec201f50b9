"""Reads a run's folder into NumPy arrays, whether the run has ended or not."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from kaup.codegen.errors import InputError

Array = NDArray[np.float64]

_NEWEST_FORMAT = 1


class Snapshot(Mapping[str, Array]):
    """The fields at one time, by name, each read when asked for. The first coordinate is the last axis."""

    def __init__(self, path: Path, coordinates: list[str]) -> None:
        self.path = path
        self._axes = coordinates

    @property
    def time(self) -> float:
        with self._open() as file:
            return float(file.attrs["time"])

    @property
    def step(self) -> int:
        with self._open() as file:
            return int(file.attrs["step"])

    @property
    def coordinates(self) -> dict[str, Array]:
        """The grid's points along each of the model's coordinates, in the model's order."""
        with self._open() as file:
            return {name: file[name][()] for name in self._axes}

    def __getitem__(self, name: str) -> Array:
        return self._read(name, ())

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"Snapshot({str(self.path)!r})"

    def plane(self, name: str, index: int) -> Array:
        """`self[name][index]`, without reading the rest of the field."""
        return self._read(name, (index,))

    def _read(self, name: str, selection: tuple[int, ...]) -> Array:
        if name not in self:
            raise KeyError(f"{self.path} has no field {name!r}, only {', '.join(self)}")
        with self._open() as file:
            return np.asarray(file[name][selection])

    @cached_property
    def _names(self) -> list[str]:
        with self._open() as file:
            return [name for name in file if name not in self._axes]

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(self.path, "r", locking=False) as file:
                _check_format(self.path, file.attrs["format_version"])
                yield file
        except (OSError, KeyError) as error:
            raise InputError(f"{self.path} is damaged or is not Kaup's output: {error}") from error


@dataclass(frozen=True, eq=False)
class Run:
    """What a run had written when it was loaded."""

    folder: Path
    info: dict[str, Any] = field(repr=False)  # run.json
    series: dict[str, Array] = field(repr=False)  # the columns of series.csv
    fields: list[Snapshot] = field(repr=False)  # in order of time
    slices: list[Snapshot] = field(repr=False)


def load(folder: str | os.PathLike[str]) -> Run:
    """Opens a run's folder: `load(DIR).series["t"]`, `load(DIR).fields[-1]["u"]`."""
    folder = Path(folder)
    info = _read_info(folder / "run.json")
    coordinates = info["model"]["coordinates"]
    return Run(
        folder,
        info,
        _read_series(folder / "series.csv"),
        _find_snapshots(folder, "fields", coordinates),
        _find_snapshots(folder, "slices", coordinates),
    )


def _check_format(path: Path, version: int) -> None:
    if version > _NEWEST_FORMAT:
        raise InputError(
            f"{path} has format version {version}, and this Kaup reads up to {_NEWEST_FORMAT}: update Kaup"
        )


def _read_info(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path.parent} is not a run's folder: it has no {path.name}")
    try:
        info: dict[str, Any] = json.loads(path.read_bytes())
        for name, version in info["formats"].items():
            if name != "checkpoint":  # only the solver reads those
                _check_format(path, version)
        if not info["model"]["coordinates"]:
            raise ValueError("the model has no coordinates")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged or is not Kaup's output: {error!r}") from error
    return info


def _read_series(path: Path) -> dict[str, Array]:
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    # Whatever follows the last line end is a row that the solver is still writing.
    lines = text.split("\n")[:-1]
    if not lines:
        return {}
    names = lines[0].split(",")
    table = np.empty((len(names), len(lines) - 1))
    for row, line in enumerate(lines[1:]):
        try:
            values = [float(cell) for cell in line.split(",")]
        except ValueError:
            values = []
        if len(values) != len(names):
            raise InputError(f"{path}:{row + 2}: expected {len(names)} numbers, one for each column")
        table[:, row] = values
    return dict(zip(names, table, strict=True))


def _find_snapshots(folder: Path, kind: str, coordinates: list[str]) -> list[Snapshot]:
    matches = (re.fullmatch(rf"{kind}_(\d+)\.h5", path.name) for path in folder.iterdir())
    names = sorted((int(match[1]), match[0]) for match in matches if match)
    return [Snapshot(folder / name, coordinates) for _, name in names]
