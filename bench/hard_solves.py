"""First solves of awkward set-ups, against their plain counterparts."""

from functools import partial
from pathlib import Path

from study.tables import table

from bench.programs import ROUNDS, Json, in_turns, solve

_START = "time = { end = 0, step = 0.001 }\nscheme = { order = 4 }\n"
STARS = f"""model = "cfa"
{_START}grid = {{ shape = [49, 49, 49], bbox = [-36, 36, -36, 36, -36, 36] }}
star = [{{ phi0 = 0.05, velocity = [0.05, 0, 0] }}]
"""
LUMP = f"""model = "xcfc"
{_START}grid = {{ shape = [33, 33, 33], bbox = [-16, 16, -16, 16, -16, 16], symmetry = ["x", "y", "z"] }}
refine = {{ box = [{{ level = 3, bbox = [-3, 3, -3, 3, -3, 3] }}] }}
gaussian = [{{ amplitude = 0.001, width = [1, 1, 1], frequency = 200 }}]
"""
HOLE = f"""model = "punctures"
{_START}grid = {{ shape = [33, 33, 33], bbox = [-8, 8, -8, 8, -8, 8] }}
refine = {{ levels = 12 }}
puncture = [{{ mass = 1, position = [0.1, 0.2, 0.3], spin = [0.1, 0, 0] }}]
"""
_CORNER = {"grid.bbox": [-14, 58] * 3}
_WIDE = {"grid.bbox": [-128, 128] * 3}
# Each has a file, the settings of its plain counterpart, and its own further ones.
CASES: dict[str, tuple[str, Json, Json]] = {
    "Robin walls": (STARS, {}, {"boundary.metric": "robin"}),
    "Robin walls, the star in a corner": (STARS, {}, {"boundary.metric": "robin", **_CORNER}),
    "open walls, the star in a corner": (STARS, {}, _CORNER),
    "a lump with psi = 2.4": (LUMP, {}, {"gaussian.1.frequency": 20000}),
    "a puncture of spin 100": (HOLE, _WIDE, {"puncture.1.spin": [100, 0, 0]}),
    "a puncture in cells of 1:1:2": (HOLE, {}, {"grid.shape": [33, 33, 17]}),
    "a puncture in cells of 1:2:4": (HOLE, {}, {"grid.shape": [65, 33, 17]}),
}


def against_plain(out: Path, rounds: int = ROUNDS) -> str:
    rows = []
    for name, (text, plain, awkward) in CASES.items():
        file = out / "hard_solve.toml"
        file.write_text(text)
        runs = {"plain": plain, "awkward": plain | awkward}
        easy, hard = in_turns(
            {key: partial(solve, str(file), out, settings, threads=1) for key, settings in runs.items()},
            rounds,
        ).values()
        ratios = (hard[key] / easy[key] for key in ("wall_seconds", "peak_memory_bytes"))
        rows.append([name, hard["initial_cycles"], easy["initial_cycles"], *ratios])
    header = ["set-up", "cycles", "the plain one's", "ratio of times", "ratio of memories"]
    return table("First solves, on one thread", header, rows, 2)
