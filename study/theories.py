"""The same binaries in conformal flatness and in full general relativity, on meshes that scale together."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from kaup.results import Run
from study.catalogue import MERGER_GRIDS, Settings, every, per_mille, speed
from study.convergence import error_bar, observed_order
from study.jobs import Job, Runs
from study.measures import at, first_time, grids, separation
from study.mergers import Measure, compression, first_peak
from study.tables import Row, table

THEORIES = ("xcfc", "ccz4")
SPEEDS = (0.035, 0.04)
END = 450  # by then a core has collapsed or rebounded
COLLAPSED = 0.3  # the lapse at which a run ends, soon before a horizon


def _mesh(n: int) -> Settings:
    return {
        "grid.shape": [n] * 3,
        "parameters.points_per_star": (n - 1) / 4,
        "parameters.points_per_horizon": (n - 1) / 4,
    }


def _scheme(theory: str, n: int) -> Settings:
    """Each theory has its cheapest method, whose error in time falls as that in space."""
    if theory == "ccz4":
        return {"time.max_step": 30 / (n - 1)}
    return {
        "scheme.order": 4,
        "time.method": "esdirk4",
        "time.tolerance": round(1e-3 * (32 / (n - 1)) ** 4, 5),
    }


def _binary(v: float, theory: str, n: int) -> Job:
    common: Settings = {"model": theory, "limits.lapse": COLLAPSED, "output.checkpoint_every": 100}
    settings = common | speed(v) | _mesh(n) | _scheme(theory, n) | every(5, 50)
    return Job(f"{theory}_{per_mille(v)}_{n}", "examples/merger_in_full.toml", END, settings)


JOBS = [_binary(v, theory, n) for n in MERGER_GRIDS for v in SPEEDS for theory in THEORIES]


def _before_contact(column: str, run: Run) -> float:
    return at(run, run.series[column], 250)


MEASURES: dict[str, Measure] = {
    "first mass": lambda run: run.series["adm_mass"][0],
    "J at t = 250": partial(_before_contact, "angular_momentum_z"),
    "30 apart at": lambda run: first_time(run, separation(run), 30),
    "phi's change at 24 apart, %": partial(compression, 24),
    "15 apart at": lambda run: first_time(run, separation(run), 15),
    "first peak of phi": first_peak,
    "phi passes 0.12 at": lambda run: first_time(run, -run.series["phi_max"], -0.12),
}


def report(runs: Runs, _: Path) -> Iterator[str]:
    header = ["v", "measure", "theory", *(f"{n} points" for n in MERGER_GRIDS), "error bar", "order"]
    yield table("The threshold of prompt collapse", header, _outcomes(runs), 5)


def _outcomes(runs: Runs) -> Iterator[Row]:
    spacings = [1 / (n - 1) for n in MERGER_GRIDS]
    for v in SPEEDS:
        for name, measure in MEASURES.items():
            for theory in THEORIES:
                found = grids(runs, f"{theory}_{per_mille(v)}")
                values = [float(measure(found[n])) if n in found else math.nan for n in MERGER_GRIDS]
                if not all(map(math.isnan, values)):
                    bar, order = float(f"{error_bar(values):.2g}"), round(observed_order(spacings, values), 1)
                    yield [v, name, theory, *values, bar, order]
