"""What becomes of each binary, from whichever of its runs are there."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from kaup.results import Run
from study import merger_pictures, point_masses
from study.catalogue import COLLAPSED, MERGER_GRIDS
from study.convergence import error_bar, observed_order
from study.improved import STAR_MASS
from study.jobs import BIRTH, Runs
from study.measures import at, first_time, grids, mean, order, result, separation, spacing, total_charge
from study.tables import Row, table

Measure = Callable[[Run], float]

ELEMENTS = ("period", "eccentricity", "precession")


def report(runs: Runs, out: Path) -> Iterator[str]:
    cases = {stem: grids(runs, stem) for stem in sorted({name.rpartition("_")[0] for name in runs})}
    header = ["case", "measure", *(f"{n} points" for n in MERGER_GRIDS), "error bar", "order"]
    yield table("Outcomes", header, (row for case in cases.items() for row in _outcomes(*case)), 5)
    header = ["case", "order of ires2_Pi1", "of ires_psi", "of the charge's drift", "that drift, finest"]
    yield table("Before contact", header, (_orders(*case) for case in cases.items() if len(case[1]) > 1), 3)
    yield table("Point masses at v = 0.09", ["", *ELEMENTS], _point_masses(cases.get("default_090", {})))
    finest = {stem: found[max(found)] for stem, found in cases.items()}
    yield merger_pictures.histories(out / "mergers.png", cases)
    yield merger_pictures.collapse(out / "merger.png", finest.get("default_030"))
    yield merger_pictures.holes(out / "holes.png", cases)
    yield merger_pictures.collision(out / "collision.png", finest.get("collision"))


def collapse_time(run: Run) -> float:
    return first_time(run, run.series["alpha_min"], COLLAPSED)


def _left(column: str, run: Run) -> float:
    """In the box when the core collapses, or else at the end."""
    time = collapse_time(run)
    return float(run.series[column][-1]) if math.isnan(time) else at(run, run.series[column], time)


def _leak(run: Run) -> float:
    """As a share. It would be 0 on a perfect grid."""
    return 1 - (_left("noether_charge", run) + _left("charge_lost", run)) / float(
        run.series["noether_charge"][0]
    )


def _hole_measures() -> dict[str, Measure]:
    def at_birth(column: str, run: Run) -> float:
        return at(run, run.series[column], result(run, "horizon_time") + BIRTH)

    def last(column: str, run: Run) -> float:
        return float(run.series[column][-1])

    def growth(run: Run) -> float:
        """As limits.horizon_growth measures it."""
        mass = last("horizon1_mass", run)
        return 1 - at(run, run.series["horizon1_mass"], last("t", run) - 5 * mass) / mass

    def fall_of_area(run: Run) -> float:
        area = run.surfaces["area"]
        return float(np.max(1 - area / np.maximum.accumulate(area)))

    own = {"mass": "horizon1_mass", "spin": "horizon1_spin"}
    whole = {"total mass": "adm_mass", "charge outside": "noether_charge", "J outside": "angular_momentum_z"}
    return {
        "horizon at": lambda run: result(run, "horizon_time"),
        **{f"its {name} {BIRTH} later": partial(at_birth, column) for name, column in own.items()},
        **{f"its last {name}": partial(last, column) for name, column in own.items()},
        **{f"last {name}": partial(last, column) for name, column in whole.items()},
        "its mass's last growth in 5 M, as a share": growth,
        "its area's greatest fall, as a share": fall_of_area,
    }


def first_peak(run: Run) -> float:
    """The amplitude at which the core first rebounds, from a parabola through three rows."""
    t, values = run.series["t"], run.series["phi_max"]
    rows = np.flatnonzero((values[1:-1] > 0.04) & (values[1:-1] > values[2:])) + 1
    if rows.size == 0 or run.series["alpha_min"][rows[0]] < COLLAPSED:
        return math.nan
    near = slice(rows[0] - 1, rows[0] + 2)
    bend, slope, height = np.polyfit(t[near] - t[rows[0]], values[near], 2)
    return float(height - slope**2 / (4 * bend))


def compression(distance: float, run: Run) -> float:
    amplitude = run.series["star1_phi"]
    return float(100 * (at(run, amplitude, first_time(run, separation(run), distance)) / amplitude[0] - 1))


def _measures(stem: str) -> dict[str, Measure]:
    measures: dict[str, Measure] = {
        "run to": lambda run: run.info["time"],
        "first mass": lambda run: run.series["adm_mass"][0],
        "first J": lambda run: run.series["angular_momentum_z"][0],
        "contact at": lambda run: result(run, "merger_time"),
        "first peak of phi": first_peak,
        "least lapse": lambda run: run.series["alpha_min"].min(),
        "collapse at": collapse_time,
        "mass left": partial(_left, "adm_mass"),
        "J left": partial(_left, "angular_momentum_z"),
        "charge unaccounted for": _leak,
        "last phi": lambda run: run.series["phi_max"][-1] if stem == "collision" else math.nan,
    }
    if stem.endswith(("080", "090")):
        measures["least separation"] = lambda run: separation(run).min()
        measures["charge absorbed"] = lambda run: run.series["charge_lost"][-1]
        measures |= {name: partial(result, name=f"orbit_{name}") for name in ("turns", *ELEMENTS)}
    if stem in ("default_050", "default_070"):
        measures |= {f"phi's change at {d} apart, %": partial(compression, d) for d in (32, 24)}
    return measures


def _outcomes(stem: str, runs: dict[int, Run]) -> Iterator[Row]:
    has_holes = all(run.surfaces for run in runs.values())
    for name, measure in (_measures(stem) | (_hole_measures() if has_holes else {})).items():
        values = [float(measure(runs[n])) if n in runs else math.nan for n in MERGER_GRIDS]
        if not np.isnan(values).all():
            measured = observed_order([1 / (n - 1) for n in MERGER_GRIDS], values)
            yield [stem, name, *values, float(f"{error_bar(values):.2g}"), round(measured, 1)]


def _orders(stem: str, runs: dict[int, Run]) -> Row:
    """Over the same time on each grid. `ires_Pi1` knows no phase frame, so it says nothing at these steps."""
    found = sorted(runs.values(), key=spacing, reverse=True)
    end = 50 if stem == "collision" else 250

    def drift(run: Run) -> float:
        total = total_charge(run)
        return math.sqrt(mean(run, (total / total[0] - 1) ** 2, 0, end))

    residuals = [
        order(found, [mean(run, run.series[column], end / 10, end) for run in found])
        for column in ("ires2_Pi1", "ires_psi")
    ]
    return [stem, *residuals, order(found, list(map(drift, found))), drift(found[-1])]


def _point_masses(runs: dict[int, Run]) -> Iterator[Row]:
    """They start where the stars do, with the angular momentum of the finest grid."""
    if not runs:
        return
    finest = runs[max(runs)]
    start = float(separation(finest)[0]), float(finest.series["angular_momentum_z"][0])
    for number, name in enumerate(("Newtonian", "1PN", "2PN")):
        yield [f"{name}, J = {start[1]:.4f}", *point_masses.elements(STAR_MASS, STAR_MASS, *start, number)]
