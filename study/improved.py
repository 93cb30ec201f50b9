"""The tables and pictures of the runs with open boundaries, from whichever of them are there."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kaup.cli.results import Run
from study import pictures, point_masses
from study.catalogue import tag
from study.jobs import Runs
from study.measures import at, charge_drift, first_time, grids, mean, phase, result, separation, spacing
from study.tables import Row, table
from study.thesis import OUTCOME, SPEEDS, outcome

STAR_MASS = 0.475143  # of S_0.02
ELEMENTS = ("period", "eccentricity", "precession")


def report(runs: Runs, out: Path) -> Iterator[str]:
    yield table("The default scheme", ["measure", "value"], _remedies(runs), 5)
    yield from _head_on(grids(runs, "open_head_on"), out)
    orbits = {v: grids(runs, f"open_{tag(v)}") for v in SPEEDS}
    every = [(v, points, run) for v, found in orbits.items() for points, run in found.items()]
    rows: list[Row] = [
        [v, points, at(run, phase(run), 300), at(run, phase(run), 500), *outcome(run), charge_drift(run)]
        for v, points, run in every
    ]
    header = ["v", "points", "phase at 300", "at 500", *OUTCOME, "charge drift"]
    yield table("Orbits at fourth order", header, rows)
    yield table("Elements of the orbit at v = 0.09", ["", *ELEMENTS], _elements(orbits[0.09]))
    distances = (36, 32, 28, 24, 20)
    rows = [[v, points, *(_compression(run, d) for d in distances)] for v, points, run in every if v < 0.09]
    header = ["v", "points", *(f"at {distance} apart" for distance in distances)]
    yield table("Change of the central amplitude, in per cent", header, rows, 2)
    cases = {f"$v$ = {v}": {f"${n}^3$": run for n, run in found.items()} for v, found in orbits.items()}
    yield pictures.orbits(out / "improved_orbits.png", cases)


def _remedies(runs: Runs) -> Iterator[Row]:
    for half_width in (60, 90):
        for run in grids(runs, f"box{half_width}").values():
            yield [f"phase at t = 500, box {half_width}, spacing {spacing(run)}", at(run, phase(run), 500)]
    for method in ("lorentz", "equilibrium"):
        for run in grids(runs, method).values():
            yield [f"range of the least lapse, {method}", float(np.ptp(run.series["alpha_min"]))]
    for points, run in grids(runs, "open_009").items():
        for column in ("phi_max", "star1_phi"):
            values = run.series[column][run.series["t"] <= 500]
            yield [f"relative range of {column} to t = 500, {points}^3", float(np.ptp(values) / values[0])]
    for run in grids(runs, "circular").values():
        for name in ("star1_initial_speed", "orbit_turns", "orbit_eccentricity", "orbit_period"):
            yield [f"circular: {name}", result(run, name)]
        yield ["circular: drift of the charge, with what has left", charge_drift(run)]
        yield from _waves(run)
    for run in grids(runs, "charge").values():
        yield [f"the same drift with short steps, to t = {run.series['t'][-1]:g}", charge_drift(run)]


def _waves(run: Run) -> Iterator[Row]:
    """Against the quadrupole formula for two point masses on a circle of the same size and period."""
    inertia = STAR_MASS / 2 * float(np.mean(separation(run) ** 2))
    rate = math.tau / result(run, "orbit_period")
    start = run.info["parameters"]["output"]["wave_window"]
    strain = mean(run, np.hypot(run.series["strain_plus"], run.series["strain_cross"]), start)
    yield ["circular: strain over that of point masses", strain / (4 * inertia * rate**2)]
    power = mean(run, run.series["gw_power"], start)
    yield ["circular: power over that of point masses", power / (32 / 5 * inertia**2 * rate**6)]


def _head_on(collisions: dict[int, Run], out: Path) -> Iterator[str]:
    header = ["points", "run to", "phi passes 0.04 at", "greatest phi", "least lapse", "merged at", "last x"]
    rows = []
    for points, run in collisions.items():
        series = run.series
        places = ", ".join(f"{series[f'star{n}_x'][-1]:.1f}" for n in (1, 2))
        extremes = [series["phi_max"].max(), series["alpha_min"].min()]
        rise = first_time(run, -series["phi_max"], -0.04)
        rows.append([points, series["t"][-1], rise, *extremes, result(run, "merger_time"), places])
    yield table("Head-on collision at fourth order", header, rows)
    if collisions:
        yield pictures.collision(out / "improved_head_on.png", collisions[max(collisions)])


def _elements(runs: dict[int, Run]) -> Iterator[Row]:
    for points, run in runs.items():
        yield [f"{points}^3", *(result(run, f"orbit_{name}") for name in ELEMENTS)]
    if not runs:
        return
    # Point masses start where the stars do, with the angular momentum of the finest grid.
    finest = runs[max(runs)]
    start = float(separation(finest)[0]), float(finest.series["angular_momentum_z"][0])
    for order, name in enumerate(("Newtonian", "1PN", "2PN")):
        yield [f"{name}, J = {start[1]:.4f}", *point_masses.elements(STAR_MASS, STAR_MASS, *start, order)]


def _compression(run: Run, distance: float) -> float:
    amplitude = run.series["star1_phi"]
    return float(100 * (at(run, amplitude, first_time(run, separation(run), distance)) / amplitude[0] - 1))
