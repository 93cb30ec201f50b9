"""A model, not a measurement: the orbit at 1025^3 on many ranks, from messages counted on two."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from study.tables import table

from bench.steps import orbit

LATENCY = 2e-6  # seconds
BANDWIDTH = 5e9  # bytes a second, for each rank
POINTS = 1025
LAYOUTS = [(5, 5), (10, 10), (25, 40)]  # ranks along y and z
THINNEST = 3  # a level is gathered once a rank would own fewer layers
GATHERED_ARRAYS = 21  # for cfa in each cycle: 6 sources, 5 fields, 5 residuals, and 5 corrections back
STEPS = 10


@dataclass(frozen=True)
class Traffic:
    """From one rank to one neighbour, in a step."""

    messages: float
    bytes: float
    collectives: float


def counted(out: Path, points: int) -> Traffic:
    """By Open MPI's monitoring. The difference of two runs leaves out the start."""
    totals = []
    for steps in (STEPS, 2 * STEPS):
        settings = {"enable": 2, "enable_output": 3, "filename": out / "traffic"}
        options = [
            word for key, value in settings.items() for word in ("--mca", f"pml_monitoring_{key}", value)
        ]
        orbit(out, steps, points, threads=1, ranks=2, mpi_options=options)
        text = (out / "traffic.0.prof").read_text()
        ((sent, messages),) = re.findall(r"^E\s+0\s+1\s+(\d+) bytes\s+(\d+) msgs", text, re.MULTILINE)
        collectives = re.findall(r"^(?:O2A|A2O|A2A)\s+0\s+\d+ bytes\s+(\d+) msgs", text, re.MULTILINE)
        totals.append((int(messages), int(sent), sum(map(int, collectives))))
    return Traffic(*((long - short) / STEPS for short, long in zip(*totals, strict=True)))


def projection(out: Path) -> str:
    small, large = counted(out, 33), counted(out, 65)  # spread over 1 and 2 levels
    point_seconds = orbit(out, 2 * STEPS, 65, threads=1)["seconds_per_step"] / 65**3
    rows = []
    for layout in LAYOUTS:
        ranks = math.prod(layout)
        levels = 1 + int(math.log2((POINTS - 1) / max(layout) / THINNEST))
        gathered = (POINTS - 1) // 2**levels + 1
        widths = [math.ceil(POINTS / count) for count in layout]
        messages = 4 * (small.messages + (levels - 1) * (large.messages - small.messages))
        sent = large.bytes / 65**2 * 2 * POINTS * sum(widths)
        work = point_seconds * POINTS * math.prod(widths)
        halos = messages * LATENCY + sent / BANDWIDTH
        collectives = large.collectives * 2 * math.log2(ranks) * LATENCY
        # A cycle is given the cost of a whole step, and all of the gathering passes through one rank's link.
        root = gathered**3 * (point_seconds + 8 * GATHERED_ARRAYS / BANDWIDTH) + 2 * ranks * LATENCY
        total = work + halos + collectives + root
        efficiency = f"{point_seconds * POINTS**3 / ranks / total:.0%}"
        rows.append(
            [ranks, round(messages), sent / 1e6, f"{gathered}^3", work, halos, collectives, root, efficiency]
        )
    header = [
        "ranks",
        "messages",
        "MB",
        "gathered",
        "work, s",
        "halos, s",
        "sums, s",
        "root, s",
        "efficiency",
    ]
    title = (
        f"A model of a step at {POINTS}^3, from {1e9 * point_seconds:.0f} ns a point and, at 65^3, "
        f"{large.messages:.0f} messages, {large.bytes / 1e6:.1f} MB and {large.collectives:.0f} collectives"
    )
    return table(title, header, rows, 3)
