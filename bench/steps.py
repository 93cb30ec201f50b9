"""Whole time steps, most of them of the thesis's orbit."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from study.tables import table

from bench.machine import limits
from bench.programs import Json, in_turns, solve

POINTS = 113


def orbit(
    out: Path,
    steps: int,
    points: int = POINTS,
    threads: int = 2,
    ranks: int = 1,
    settings: Mapping[str, object] = {},
    mpi_options: Sequence[object] = (),
) -> Json:
    grid = {"grid.shape": [points] * 3, "time.end": steps * 0.4 * 120 / (points - 1)}
    return solve("mundim2010/orbit_009.toml", out, {**grid, **settings}, threads, ranks, mpi_options)


def whole_step(out: Path, steps: int = 100) -> str:
    found = in_turns({"machine": limits, "start": partial(orbit, out, 0), "run": partial(orbit, out, steps)})
    run = found["run"]
    seconds = (run["wall_seconds"] - found["start"]["wall_seconds"]) / steps
    rows = [
        ["seconds a step, with the series", seconds],
        ["seconds a step, stepping only", run["seconds_per_step"]],
        ["triad, GB/s", found["machine"]["bandwidth"] / 1e9],
        [
            "bytes a point that the triad streams meanwhile",
            round(seconds * found["machine"]["bandwidth"] / POINTS**3),
        ],
        ["cycles a step", run["cycles_per_step"]],
        ["sweeps a step", run["sweeps_per_step"]],
        ["peak memory, MB", round(run["peak_memory_bytes"] / 1e6)],
        ["peak memory, bytes a point", round(run["peak_memory_bytes"] / POINTS**3)],
    ]
    return table(f"The orbit at {POINTS}^3, {steps} steps on 2 threads", ["", "measured"], rows, 3)


def threads_and_ranks(out: Path, steps: int = 12) -> str:
    layouts = [(1, 1), (2, 1), (1, 2)]
    runs = {layout: partial(orbit, out, steps, POINTS, *layout) for layout in layouts}
    found = in_turns({**runs, (1, 0): partial(limits, 1), (2, 0): partial(limits, 2)})
    rows: list[list[object]] = [
        [
            *layout,
            found[layout]["seconds_per_step"],
            found[1, 1]["seconds_per_step"] / found[layout]["seconds_per_step"],
            round(found[layout]["peak_rank_memory_bytes"] / 1e6),
        ]
        for layout in layouts
    ]
    rows.append([1, 4, "", "", round(orbit(out, 2, threads=1, ranks=4)["peak_rank_memory_bytes"] / 1e6)])
    gain = found[2, 0]["bandwidth"] / found[1, 0]["bandwidth"]
    title = f"The orbit's first {steps} steps; a second thread speeds the triad up {gain:.2f} times"
    return table(title, ["threads", "ranks", "s a step", "speed-up", "MB a rank"], rows, 3)


def symmetries(out: Path, steps: int = 8) -> str:
    at_rest = {"star.1.velocity": [0, 0, 0], "star.2.velocity": [0, 0, 0]}
    names = ["", "x", "y", "z", "half_turn"]
    found = in_turns(
        {
            name: partial(orbit, out, steps, settings={**at_rest, "grid.symmetry": f"[{name}]"})
            for name in names
        }
    )
    seconds = {name: run["seconds_per_step"] for name, run in found.items()}
    rows = [[name or "none", each, seconds[""] / each] for name, each in seconds.items()]
    return table(
        "The orbit's stars at rest, which have every symmetry", ["symmetry", "s a step", "speed-up"], rows, 3
    )


def growth(out: Path, steps: int = 4) -> str:
    rows = []
    for points, run in in_turns({n: partial(orbit, out, steps, n) for n in (33, 65, 129, 257)}).items():
        each = 1e9 * run["seconds_per_step"] / points**3
        memory = round(run["peak_memory_bytes"] / points**3)
        rows.append([f"{points}^3", each, run["cycles_per_step"], each / run["cycles_per_step"], memory])
    header = ["grid", "ns a point and step", "cycles a step", "ns a point and cycle", "bytes a point"]
    return table(f"The orbit's first {steps} steps", header, rows, 3)
