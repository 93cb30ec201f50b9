"""Markdown tables."""

import math
from collections.abc import Iterable, Sequence

from study.jobs import Runs, cpu_seconds

Row = Sequence[object]


def table(title: str, header: Sequence[str], rows: Iterable[Row], digits: int = 4) -> str:
    """Nothing if there are no rows. A number that a run could not give is left blank."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.{digits}g}"
        return str(value)

    lines = [f"| {' | '.join(map(cell, row))} |" for row in rows]
    if not lines:
        return ""
    return "\n".join([f"## {title}", "", f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines, ""])


def costs(runs: Runs) -> str:
    header = ["run", "status", "t", "steps", "cycles a step", "MB", "CPU minutes", "wall minutes"]
    rows = [
        [
            name,
            *(run.info[key] for key in ("status", "time", "steps", "cycles_per_step")),
            round(run.info["peak_memory_bytes"] / 1e6),
            cpu_seconds(run) / 60,
            run.info["wall_seconds"] / 60,
        ]
        for name, run in runs.items()
    ]
    return table("Cost", header, rows)
