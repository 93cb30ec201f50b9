"""Seconds from a change to the end of a one-step run, with the runtime already built.

PYTHONPATH=python .venv/bin/python bench/turnaround.py
"""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 3


def kaup(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-P", "-m", "kaup", *arguments], cwd=folder, check=True, capture_output=True
    )
    return time.perf_counter() - start


def one_step(folder: Path, file: str, *flags: str) -> float:
    return kaup(folder, "run", file, "--overwrite", "--no-plot", "--set", "time.end=1e-3", *flags)


def unseen_number() -> str:
    """So that no earlier benchmark's solver is found in the cache."""
    return f"{random.uniform(1, 2):.7f}"


def measure(folder: Path) -> None:
    quickstart = str(ROOT / "params" / "quickstart.toml")
    kaup(folder, "new", "drum")
    model = (folder / "drum.py").read_text()

    def edited_model() -> float:
        (folder / "drum.py").write_text(
            model.replace("laplacian(u)", f"laplacian(u) - {unseen_number()} * u")
        )
        return one_step(folder, "drum.toml")

    def new_potential() -> float:
        return one_step(folder, quickstart, "--set", f"potential=s + {unseen_number()}*s**2")

    cases: list[tuple[str, float, Callable[[], float]]] = [
        ("small model, edited", 15, edited_model),
        ("small model, unchanged", 1, lambda: one_step(folder, "drum.toml")),
        ("cfa, new potential", 60, new_potential),
        ("cfa, unchanged", 1, lambda: one_step(folder, quickstart)),
        ("kaup star", 1, lambda: kaup(folder, "star", "--phi0", "0.02")),
    ]
    one_step(folder, "drum.toml")
    one_step(folder, quickstart)
    kaup(folder, "star", "--phi0", "0.02")
    print(f"| case | median of {REPEATS} (s) | aim (s) |\n|---|---|---|")
    for name, aim, case in cases:
        print(f"| {name} | {statistics.median(case() for _ in range(REPEATS)):.2f} | {aim} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
