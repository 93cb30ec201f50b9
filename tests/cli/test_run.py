"""`kaup run` and `kaup resume` on a user's model, du/dt = SCALE * rate(2), whose solution is known."""

import json
import os
import shutil
import signal
import subprocess
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from kaup import load

MODEL = """
from sympy import Symbol
from kaup import Model, Periodic
from my_scale import SCALE
model = Model("x y")
u, s = model.field("u"), Symbol("s")
model.evolve(u, SCALE * model.function("rate", s, {"linear": s, "cubic": s**3})(2))
model.boundary(u, Periodic())
model.maximum("height", u)
"""
PARAMETERS = """
model = "my-ramp.py"
grid = { shape = [9, 33], bbox = [0, 1, 0, 4] }
time = { end = 1, step = 0.125 }
"""
MPIRUN = "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo"
ENDLESS = ["--set", "time.end=1e7", "--set", "output.series_every=1000"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes modèles")
    (folder / "my-ramp.py").write_text(MODEL)
    (folder / "my_scale.py").write_text("SCALE = 1")
    (folder / "ramp.toml").write_text(PARAMETERS)
    return folder / "ramp.toml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "résultat 1"


def height(out):
    return pytest.approx(load(out).series["height"][-1], rel=1e-12)


def status(out):
    return json.loads((out / "run.json").read_text())["status"]


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def start_endless(kaup, file, out):
    processes = []

    def start(*flags):
        command = kaup.command("run", file, "--out", out, *ENDLESS, *flags)
        processes.append(process := subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0))
        series = out / "series.csv"
        wait_until(lambda: process.poll() is not None or (series.exists() and series.stat().st_size > 0))
        return process

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def test_runs_into_the_default_folder_and_leaves_a_picture(kaup, file, tmp_path):
    done = kaup("run", file, cwd=tmp_path)
    assert height(tmp_path / "runs/ramp") == 2
    assert (tmp_path / done.stdout.rpartition("picture: ")[2].strip()).stat().st_size > 0


def test_overwriting_removes_the_old_runs_pictures_and_not_the_users(kaup, file, out):
    (out / "plots").mkdir(parents=True)
    for name in ("overview.png", "plots/field_u.pdf", "plots/mine.png"):
        (out / name).touch()
    kaup.run(file, out, "time.edn=1", flags=["--overwrite"], status=2)
    assert (out / "overview.png").exists()
    kaup.run(file, out, flags=["--overwrite"])
    assert [*out.glob("*.png"), *out.glob("plots/*")] == [out / "plots/mine.png"]


def test_with_nothing_changed_nothing_is_built_or_imported(kaup, file, out):
    """But for NumPy, which error bars need."""
    kaup.run(file, out, "accuracy.estimate=false")
    for estimate, needed in (("false", []), ("true", ["numpy"])):
        settings = ("rate=cubic", f"accuracy.estimate={estimate}")
        again = kaup.run(file, out, *settings, flags=["--overwrite"], env={"PYTHONPROFILEIMPORTTIME": "1"})
        assert height(out) == 8
        assert "kaup.cli.launch" in again.stderr
        assert [word for word in ("sympy", "numpy", "matplotlib", "kaup: ") if word in again.stderr] == needed


def test_an_edit_reaches_the_next_run_and_the_last_resumes_as_it_began(kaup, file, out, tmp_path):
    file = shutil.copytree(file.parent, tmp_path / "copy") / file.name
    kaup.run(file, out)
    kaup("resume", out, "--set", "time.end=2", "--no-plot")
    assert height(out) == 4
    file.with_name("my_scale.py").write_text("SCALE = 5")
    kaup.run(file, tmp_path / "edited")
    assert height(tmp_path / "edited") == 10
    kaup.run(file, out, status=2)  # which must leave the folder's copy of the model alone
    edited = f"model={file.with_name('my-ramp.py')}"
    assert "equations" in kaup("resume", out, "--set", "time.end=3", "--set", edited, status=2).stderr
    kaup("resume", out, "--set", "time.end=3", "--no-plot")
    assert height(out) == 6

    shutil.rmtree(file.parent)
    moved = out.rename(tmp_path / "moved")
    kaup("resume", moved, "--set", "time.end=4", "--no-plot")
    assert height(moved) == 8
    kaup.run(moved / "parameters.toml", out)
    assert height(out) == 8


def test_runs_at_once_share_one_build_of_an_expression_with_its_own_coefficient(kaup, file, tmp_path):
    def run(g):
        return kaup.run(file, tmp_path / str(g), 'rate="g*s^2 − 1d0/2"', f"parameters.g={g}").stderr

    with ThreadPoolExecutor() as pool:
        messages = "".join(pool.map(run, [1, 2, 3]))
    assert [height(tmp_path / str(g)) for g in (1, 2, 3)] == [3.5, 7.5, 11.5]
    assert messages.count("generating") == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["rate=cubik"], 'did you mean "cubic"'),
        (["rate=g*s"], "ramp.toml: rate: column 1: unknown name 'g'"),
        (["rate=u*s", "parameters.u=1"], "choose another name"),
        (["model=cfaa"], 'did you mean "cfa"'),
        (["model=my-rump.py"], 'did you mean "my-ramp.py"'),
        (["time.ennd=1"], "time.end"),
    ],
)
def test_bad_input_is_refused_with_its_mend(kaup, file, out, settings, message):
    assert message in kaup.run(file, out, *settings, status=2).stderr
    assert not out.exists()


def test_check_prints_toml_and_help_lists_the_models_keys(kaup, file, out):
    assert tomllib.loads(kaup.run(file, out, flags=["--check"]).stdout)["rate"] == "linear"
    assert not out.exists()
    text = kaup("run", file, "--help").stdout
    assert all(word in text for word in ("--ranks", "courant", "cubic"))
    assert text.lower().count("usage:") == 1


def test_one_rank_of_a_launcher_may_start_solver_after_solver(kaup, file, out):
    command = kaup.command("sweep", file, "time.end=1,2", "--out", out, "--jobs", 1)
    done = subprocess.run([*MPIRUN.split(), "-n", "1", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert height(out / "time.end=2") == 4


def test_commands_under_a_launcher_share_one_run(kaup, file, out):
    command = kaup.command("run", file, "--out", out, "--no-plot")
    subprocess.run([*MPIRUN.split(), "-n", "2", *command], check=True, capture_output=True)
    assert (load(out).info["ranks"], height(out)) == (2, 2)


def test_more_ranks_than_cores(kaup, file, out):
    ranks = min(os.cpu_count() + 1, 4)
    kaup.run(file, out, flags=["--ranks", ranks])
    assert json.loads((out / "run.json").read_text())["ranks"] == ranks
    assert height(out) == 2


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"), [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT), (os.killpg, signal.SIGHUP)]
)
def test_a_signal_reaches_the_solver_which_leaves_a_checkpoint(start_endless, out, ranks, send, number):
    process = start_endless("--ranks", ranks)
    send(process.pid, number)
    process.communicate(timeout=600)
    assert (process.returncode, status(out)) == (1, "interrupted")
    assert list(out.glob("checkpoint_*.h5"))


def test_a_killed_command_leaves_no_solver_behind(start_endless, out):
    process = start_endless()
    wait_until((out / "model.kept/files/my_scale.py").exists)
    process.kill()
    process.communicate(timeout=60)  # the pipe stays open for as long as the solver lives
    assert process.returncode == -signal.SIGKILL
