"""The collapse of params/xcfc.toml to its end, and what the horizon finder may cost it."""

from pathlib import Path

from study.tables import Row, table

from bench.programs import solve


def whole_collapse(out: Path) -> str:
    record = solve("xcfc.toml", out, {})
    stepping = record["seconds_per_step"] * record["steps"]
    rows: list[Row] = [
        ["minutes on two threads", record["wall_seconds"] / 60],
        [
            "share outside the steps: the finder, the series and the first solve",
            1 - stepping / record["wall_seconds"],
        ],
    ]
    return table(f"The collapse, {record['status']} at t = {record['time']:g}", ["", "measured"], rows, 3)
