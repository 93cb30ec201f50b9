"""Runs the unfinished cases of a sweep, several at a time, each as a `kaup` command of its own."""

import subprocess
import sys
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from kaup.cli.build.request import set_flags
from kaup.cli.build.toolchain import core_count
from kaup.cli.launch import on_request_to_stop
from kaup.cli.sweep.outcomes import Outcome, read_outcome
from kaup.cli.sweep.plan import Case

_FINAL = ("done", "stopped", "inaccurate", "failed")
_POLL_SECONDS = 0.05


def run_cases(file: Path, cases: Sequence[Case], jobs: int | None, threads: int | None) -> list[Outcome]:
    """Every case's outcome. A signal stops the runs cleanly and starts no more."""
    outcomes = {case.value: read_outcome(case) for case in cases}
    waiting = deque(case for case in cases if outcomes[case.value].status not in _FINAL)
    jobs = max(1, min(jobs or core_count() // (threads or 1), len(waiting)))
    threads = threads or max(1, core_count() // jobs)
    print(f"{len(waiting)} of {len(cases)} runs to do, {jobs} at a time", flush=True)
    running: dict[subprocess.Popen[bytes], Case] = {}
    signals: list[int] = []
    with on_request_to_stop(signals.append):
        try:
            while (waiting or running) and not signals:
                if waiting and len(running) < jobs:
                    case = waiting.popleft()
                    running[_start(file, case, threads)] = case
                    continue
                time.sleep(_POLL_SECONDS)
                for process in [process for process in running if process.poll() is not None and not signals]:
                    case = running.pop(process)
                    outcome = outcomes[case.value] = _ended(case, process.returncode)
                    print(f"{case.folder.name}: {outcome.status}. {outcome.message}".strip(), flush=True)
        finally:
            for process in running:
                process.terminate()  # the solver writes a checkpoint first
            for process, case in running.items():
                process.wait()
                outcomes[case.value] = read_outcome(case)
    return list(outcomes.values())


def _start(file: Path, case: Case, threads: int) -> subprocess.Popen[bytes]:
    if any(case.folder.glob("checkpoint_*.h5")):
        arguments = ["resume", str(case.folder)]
    else:  # never started, or killed before its first checkpoint
        arguments = ["run", str(file), "--out", str(case.folder), "--overwrite", *set_flags(case.overrides)]
    command = [sys.executable, "-P", "-m", "kaup", *arguments, "--no-plot", "--threads", str(threads)]
    with case.log.open("wb") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT)


def _ended(case: Case, exit_status: int) -> Outcome:
    outcome = read_outcome(case)
    if exit_status != 2 and outcome.status in (*_FINAL, "interrupted"):
        return outcome
    # The solver refused its input or never got to say why it ended, so only the log knows.
    _, found, complaint = case.log.read_text(errors="replace").partition("error: ")
    message = complaint.strip() if found else f"ended with status {exit_status}: see {case.log}"
    return replace(outcome, status="refused" if exit_status == 2 else "failed", message=message)
