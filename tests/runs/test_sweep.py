import csv
import os
import signal
import subprocess
import time

import pytest

from kaup import load

SMALL = ["--set", "grid.shape=[17,17,17]", "--set", "grid.bbox=[-12,20,-13,19,-14,18]"]


@pytest.fixture
def sweep(root, tmp_path):
    """The start of a command that sweeps the Gaussian, whose centre is a point of the grid."""
    return ["sweep", root / "params/gaussian.toml", "--out", tmp_path / "out", "--threads", 1, *SMALL]


def table(tmp_path):
    with (tmp_path / "out/sweep.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.long
def test_failures_are_outcomes_and_finished_runs_are_kept(kaup, sweep, tmp_path):
    sweep += ["--jobs", 2, "--set", "gaussian.1.amplitude={a}", "--set", "time.end=0"]
    kaup(*sweep, "a=50,much,0.01", status=1)
    too_heavy, misspelt, light = table(tmp_path)
    assert [row["status"] for row in (too_heavy, misspelt, light)] == ["failed", "refused", "done"]
    assert too_heavy["message"]
    assert "amplitude" in misspelt["message"]
    assert (tmp_path / "out/sweep.png").read_bytes().startswith(b"\x89PNG")

    record = tmp_path / "out" / light["folder"] / "run.json"
    written = record.stat().st_mtime_ns
    printed = kaup(*sweep, "a=0.01:0.03:0.01", "--show", "phi_max").stdout
    assert record.stat().st_mtime_ns == written
    assert [float(row["phi_max"]) for row in table(tmp_path)] == pytest.approx([0.01, 0.02, 0.03])
    assert ["0.03", "done", "0.03"] in [line.split() for line in printed.splitlines()]

    assert "differs in its settings" in kaup(*sweep, "a=0.01", "--set", "time.end=1", status=2).stderr
    assert "did you mean phi_max" in kaup(*sweep, "a=0.01", "--show", "phimax").stderr


def test_a_misspelt_key_is_bad_input_and_does_not_spoil_the_folder(kaup, sweep):
    assert "time.end" in kaup(*sweep, "time.edn=0", status=2).stderr
    kaup(*sweep, "time.end=0")


def test_a_folder_with_other_contents_is_left_alone(kaup, sweep, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/sweep.csv").write_text("mine")
    assert "not a sweep's folder" in kaup(*sweep, "time.end=0", status=2).stderr
    assert (tmp_path / "out/sweep.csv").read_text() == "mine"


@pytest.mark.long
def test_ctrl_c_loses_nothing(kaup, sweep, tmp_path):
    # No step comes near either limit, so the second run is the first one unbroken.
    sweep += ["--jobs", 1, "--set", "gaussian.1.amplitude=0.01", "--set", "time.end=300"]
    sweep += ["--set", "accuracy.estimate=false", "--set", "accuracy.limit=0"]  # the grid is a coarse one
    sweep += ["--set", "output.slices_every=300", "scheme.max_iterations=50,51"]
    first, second = (tmp_path / f"out/scheme.max_iterations={n}" for n in (50, 51))
    with subprocess.Popen(kaup.command(*sweep), process_group=0) as process:
        while not (first / "run.json").exists() and process.poll() is None:
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == 1
    assert [row["status"] for row in table(tmp_path)] == ["interrupted", "waiting"]
    assert any(first.glob("checkpoint_*.h5"))

    (first / "slices_000000.h5").unlink()  # a run that started afresh would write it again
    kaup(*sweep)
    assert load(first).slices[0].step > 0
    assert (first / "series.csv").read_bytes() == (second / "series.csv").read_bytes()
