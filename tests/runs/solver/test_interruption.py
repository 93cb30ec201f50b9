"""A signal stops a run in the middle of a solve or a step.

A suspended solver stands in for a slow one: when it wakes, the signal has long been waiting.
"""

import signal
import subprocess
import time

import numpy as np
import pytest
from tests.runs.solver.conftest import Folder

# Multigrid fails on so short a wave, and Newton's method then factorises 600,000 rows.
SLOW_SOLVE = ("grid.shape=[769, 769]", "parameters.k2=40000")


def interrupt_once_started(solver, out, *settings, ranks=1, after=""):
    """Gives what the solver printed. The signal comes after the first line that holds `after`."""
    command = solver.command(solver.file, "--out", out, *settings, ranks=ranks)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stdout if after in line)
        process.send_signal(signal.SIGINT if ranks == 1 else signal.SIGUSR1)
        errors = process.communicate()[1]
    assert process.returncode == 1, errors
    return line, errors


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_first_solve_is_left_unfinished(operator2d, tmp_path, ranks):
    _, errors = interrupt_once_started(operator2d, tmp_path, *SLOW_SOLVE, ranks=ranks)
    assert errors.count("before it had anything to save") == 1
    run = Folder(tmp_path)
    assert set(run.contents()) == {"run.json", "parameters.toml"}
    assert run.record["status"] == "interrupted"


def test_a_long_solve_shows_its_progress_and_spares_the_run_that_it_was_to_replace(operator2d, tmp_path):
    earlier = operator2d.run(tmp_path)
    before = earlier.contents()
    line, errors = interrupt_once_started(operator2d, tmp_path, "--overwrite", *SLOW_SOLVE, after="residual")
    assert "solving for" in line
    assert "nothing has changed" in errors
    assert earlier.contents() == before


STEPS = [
    ("time.step=0.01",),
    ("time.method=esdirk4", "time.tolerance=1e-6"),
    ("time.step=0.01", "refine.levels=2", "refine.tolerance=1e-3"),
]


def stopped_and_unbroken(known, tmp_path, numbers, settings):
    """Most of the signals fall within a step."""
    settings = (*settings, "grid.shape=[65, 65]", "parameters.bump=1", "parameters.speed=0.1", "time.end=1e3")
    settings += ("output.series_every=0.02", "output.fields_every=1e3", "scheme.relative_tolerance=1e-9")
    settings += ("output.slices_every=1e3", "output.checkpoint_every=1e3")
    rows = 0
    for leg, number in enumerate(numbers):
        with known.started(tmp_path / "run", *settings, resume=leg > 0) as (process, run):
            run.await_rows(rows + 3, process)
            process.send_signal(number)
            time.sleep(0.0005)
            process.send_signal(signal.SIGSTOP)
            time.sleep(0.7)
            process.send_signal(signal.SIGCONT)
            assert f"{number.name} ended the run at t =" in process.communicate()[1]
        assert run.steps("checkpoint")[-1] == run.record["steps"]
        rows = run.rows()
    end = f"time.end={run.record['time'] + 0.1}"
    known.resume(run, end)
    return run, known.run(tmp_path / "unbroken", *settings, end)


@pytest.mark.parametrize("settings", STEPS)
def test_ctrl_c_gives_up_a_step_that_takes_too_long(known, tmp_path, settings):
    run, unbroken = stopped_and_unbroken(known, tmp_path, [signal.SIGINT] * 2, settings)
    assert run.series["t"].tolist() == unbroken.series["t"].tolist()
    for column in ("error_u", "error_w"):
        np.testing.assert_allclose(run.series[column], unbroken.series[column], atol=1e-6)
    assert run.contents().get("boxes.csv") == unbroken.contents().get("boxes.csv")


def test_other_signals_wait_for_the_step_so_that_the_run_goes_on_exactly(known, tmp_path):
    numbers = [signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP]
    run, unbroken = stopped_and_unbroken(known, tmp_path, numbers, STEPS[-1])
    assert run.results() == unbroken.results()
