"""One run of the study, and how it is brought to its end from whatever its folder already holds."""

import resource
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from kaup import load
from kaup.cli.build import solver_for
from kaup.cli.build.request import set_flags
from kaup.cli.launch import launch
from kaup.cli.results import Run

PARAMS = Path(__file__).resolve().parents[1] / "params"
Runs = dict[str, Run]  # by the job's name

_CPU_FILE = "cpu_seconds.txt"
_LEG = 100  # the time between looks for a merger


@dataclass(frozen=True)
class Job:
    name: str
    file: str  # in params/
    end: float
    settings: Mapping[str, object] = field(default_factory=dict)
    short_end: float | None = None  # under --short, if it differs; 0 leaves the run out
    until_merger: bool = False

    def overrides(self, end: float) -> list[str]:
        settings = {"output.checkpoint_every": 1500, **self.settings, "time.end": end}
        return [f"{key}={value}" for key, value in settings.items()]


def find(job: Job, out: Path) -> Run | None:
    """The job's run as far as it has come."""
    folder = out / job.name
    run = load(folder) if (folder / "run.json").exists() else None
    return run if run and len(run.series.get("t", [])) else None


def is_finished(job: Job, run: Run | None, end: float) -> bool:
    if run is None or run.info["status"] in ("running", "interrupted"):
        return False
    if job.until_merger and "merger_time" in run.info["results"]:
        return True
    return run.info["status"] != "done" or float(run.info["parameters"]["time"]["end"]) >= end


def complete(job: Job, out: Path, end: float, threads: int | None = None, solver: Path | None = None) -> None:
    """Starts, resumes or extends the run. One that fails is a result too, and is not tried again."""
    folder = out / job.name
    while not is_finished(job, run := find(job, out), end):
        solver = solver or solver_for(PARAMS / job.file, job.overrides(end))
        reached = run.info["time"] if run else 0
        goal = min(end, reached + _LEG) if job.until_merger else end
        arguments: list[str | Path] = (
            ["--resume", folder, *set_flags([f"time.end={goal}"])]
            if run
            else [PARAMS / job.file, "--out", folder, "--overwrite", *set_flags(job.overrides(goal))]
        )
        with _timed(folder):
            outcome = launch(solver, arguments, threads)
        run = find(job, out)
        if outcome.interrupted or run is None or run.info["status"] != "failed":
            outcome.require_success()


def cpu_seconds(run: Run) -> float:
    """User and system time over all sittings. Unlike wall time, it does not depend on what else runs."""
    file = run.folder / _CPU_FILE
    return sum(map(float, file.read_text().split())) if file.exists() else float("nan")


@contextmanager
def _timed(folder: Path) -> Iterator[None]:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    yield
    if folder.is_dir():
        with (folder / _CPU_FILE).open("a") as file:
            print(f"{spent() - before:.2f}", file=file)
