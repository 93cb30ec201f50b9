"""Runs a solver on each level of a plan and keeps what the comparison needs."""

import json
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from kaup.cli.launch import launch
from kaup.cli.results import Array, Run, load
from kaup.cli.verify.plan import Level, Parameters, Plan, Shape
from kaup.codegen.errors import InputError, RunError

LOOSEST = 1e-7  # of the relative tolerances to which a run that cannot converge falls back
_FEW_TICKS = 24


@dataclass(frozen=True)
class Result:
    """One level's run. Fields have the sample's number as their first index."""

    level: Level
    tolerance: float  # relative
    info: Mapping[str, Any]
    series: Mapping[str, Array]
    times: Array
    coordinates: Mapping[str, Array]
    fields: Mapping[str, Array]  # only at the coarsest grid's points, where the grids are nested

    def column(self, name: str, times: Array) -> Array:
        """At times for which the series has rows."""
        rows = np.searchsorted(self.series["t"], times * (1 - 1e-9))
        return self.series[name][rows]

    @property
    def amplitude(self) -> float:
        return max(float(np.abs(values).max()) for values in self.fields.values())


@dataclass(frozen=True)
class Runner:
    solver: Path
    parameters: Parameters
    threads: int | None = None
    ranks: int = 1

    def check(self, shape: Shape) -> None:
        """Raises the solver's InputError if it cannot run on this grid."""
        with tempfile.TemporaryDirectory() as folder:
            self._launch(
                _edited(self.parameters, grid={"shape": list(shape)}), Path(folder) / "run", "--check"
            )

    def run_all(self, plan: Plan, out: Path) -> list[Result]:
        out.mkdir(parents=True, exist_ok=True)
        results = []
        for level in plan.levels:
            print(f"running {level.name}", file=sys.stderr, flush=True)
            results.append(self._run_tightly(plan, level, out / level.name))
        return results

    @contextmanager
    def residuals(self, plan: Plan, result: Result, ticks: int, out: Path) -> Iterator[Run]:
        """The same run cut short, with its residuals as arrays."""
        short = replace(plan, end=ticks * plan.tick, ticks=ticks, samples=1)
        with tempfile.TemporaryDirectory(dir=out) as folder:
            yield self._run(short, result.level, Path(folder) / "run", result.tolerance, residual_fields=True)

    def _run_tightly(self, plan: Plan, level: Level, folder: Path) -> Result:
        tolerance = tight_tolerance(plan)
        while True:
            try:
                return _digest(self._run(plan, level, folder, tolerance), plan, level, tolerance)
            except RunError as error:
                # What the user's own run would reach must not fail for our asking more.
                if tolerance >= LOOSEST or "did not converge" not in str(error):
                    raise RunError(f"the run on {level.name} failed: {error}") from None
                tolerance = min(LOOSEST, 300 * tolerance)

    def _run(
        self, plan: Plan, level: Level, folder: Path, tolerance: float, residual_fields: bool = False
    ) -> Run:
        parameters = _edited(
            self.parameters,
            grid={"shape": list(level.shape)},
            scheme={
                "relative_tolerance": tolerance,
                "max_iterations": 2 * self.parameters["scheme"]["max_iterations"],
            },
            output={
                "slices_every": 0,
                "checkpoint_every": 0,
                "checks": True,
                "residual_fields": residual_fields,
            },
        )
        parameters["scheme"].pop("tolerance", None)
        if plan.ticks:
            method = self.parameters["time"]["method"]
            parameters["time"] = {"end": plan.end, "step": plan.dt(level), "method": method}
            # Rows a tick apart are too few in a short run to interpolate a residual between them.
            rows = plan.dt(level) if plan.ticks <= _FEW_TICKS else plan.tick
            parameters["output"] |= {"series_every": rows, "fields_every": plan.end / plan.samples}
        else:
            parameters["output"]["fields_every"] = 1  # any interval gives the first step
        self._launch(parameters, folder, "--overwrite")
        run = load(folder)
        if run.info["status"] != "done":
            raise RunError(f"it stopped at t = {run.info['time']:g}: {run.info['message']}")
        return run

    def _launch(self, parameters: Parameters, folder: Path, flag: str) -> None:
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            if data := parameters.get("initial", {}).get("file"):
                thinned = Path(scratch).resolve() / "initial.h5"
                _thin(Path(data), self.parameters["grid"]["shape"], parameters["grid"]["shape"], thinned)
                parameters = _edited(parameters, initial={"file": str(thinned)})
            file = Path(scratch) / f"{folder.name}.toml"
            lines = (f"{_toml(key)} = {_toml(value)}\n" for key, value in parameters.items())
            file.write_text("".join(lines), encoding="utf-8")
            launch(
                self.solver, [file, "--out", folder, flag], self.threads, self.ranks, True
            ).require_success()


def tight_tolerance(plan: Plan) -> float:
    """Far below the relative truncation error of the longest wave on the finest grid."""
    return float(np.clip(1e-5 * (np.pi / plan.levels[-1].cells) ** plan.order, 1e-12, 1e-9))


def _thin(source: Path, shape: Shape, coarser: Shape, target: Path) -> None:
    """Stored initial data at the points of a coarser grid. Interpolation would add an error of its own."""
    stride, remainder = divmod(max(shape) - 1, max(coarser) - 1)
    if remainder:
        raise InputError(f"initial.file has values only at the points of grid.shape = {list(shape)}")
    with h5py.File(source, "r", locking=False) as stored, h5py.File(target, "w") as thinned:
        for name, values in stored.items():
            if isinstance(values, h5py.Dataset):
                thinned[name] = values[(slice(None, None, stride),) * values.ndim]


def _edited(parameters: Parameters, **tables: Mapping[str, Any]) -> dict[str, Any]:
    return {**parameters, **{name: {**parameters.get(name, {}), **keys} for name, keys in tables.items()}}


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _digest(run: Run, plan: Plan, level: Level, tolerance: float) -> Result:
    """Reads a run, and deletes its field files: those of the finest grid may fill gigabytes."""
    stride = level.cells // plan.levels[0].cells if plan.nested else 1
    points = (slice(None, None, stride),) * len(level.shape)
    result = Result(
        level,
        tolerance,
        run.info,
        run.series,
        np.array([snapshot.time for snapshot in run.fields]),
        {name: values[::stride] for name, values in run.fields[0].coordinates.items()},
        {
            name: np.array([s[name][points].copy() for s in run.fields])
            for name in run.info["model"]["fields"]
        },
    )
    for file in run.folder.glob("fields*"):
        file.unlink()
    return result
