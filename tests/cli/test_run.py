"""`kaup run` and `kaup resume` on a user's model, du/dt = SCALE * rate(2), whose solution is known."""

import json
import os
import shutil
import signal
import subprocess
import tomllib
from concurrent.futures import ThreadPoolExecutor

import h5py
import psutil
import pytest

from kaup import load
from kaup.cli.kept import data_as_it_was

MPIRUN = "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo"
ENDLESS = ["--set", "time.end=1e7", "--set", "output.series_every=1000"]


def height(out):
    return pytest.approx(load(out).series["height"][-1], rel=1e-12)


def status(out):
    return json.loads((out / "run.json").read_text())["status"]


@pytest.fixture
def start_endless(kaup, file, out, wait_until):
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


def test_with_nothing_changed_nothing_is_built(kaup, file, out):
    kaup.run(file, out, "accuracy.estimate=false")
    file.with_name("my_scale.py").write_text("SCALE = 3 - 2  # the same")
    settings = ("rate=cubic", "accuracy.estimate=false")
    again = kaup.run(file, out, *settings, flags=["--overwrite"], env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert height(out) == 8
    assert "kaup.cli.launch" in again.stderr
    assert not [word for word in ("codegen.driver", "matplotlib.figure", "kaup: ") if word in again.stderr]


def test_an_edit_reaches_the_next_run_and_the_last_resumes_as_it_began(kaup, file, out, tmp_path):
    def tabulate(value):
        with h5py.File(file.with_name("table.h5"), "w") as table:
            table["scale"] = value

    reading = f"import h5py\nwith h5py.File({str(file.with_name('table.h5'))!r}) as table:\n"
    file.with_name("my_scale.py").write_text(reading + "    SCALE = int(table['scale'][()])")
    tabulate(1)
    kaup.run(file, out)
    assert (out / "model.kept/files/my-ramp.py").read_text() == file.with_name("my-ramp.py").read_text()
    tabulate(5)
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
    assert load(moved).errors["height"][-1] < 1e-9  # so the companion had the same equations
    kaup.run(moved / "parameters.toml", out)
    assert height(out) == 8


def test_a_run_that_is_killed_as_it_begins_has_its_equations(kaup, file, out, wait_until):
    file.with_name("my_scale.py").write_text("import os; SCALE = int(os.environ['SCALE'])")
    command = kaup.command("run", file, "--out", out, *ENDLESS)
    with subprocess.Popen(command, env=os.environ | {"SCALE": "5"}, stdout=subprocess.PIPE) as process:
        wait_until(lambda: process.poll() is not None or (out / "parameters.toml").exists())
        process.kill()
        process.communicate()
    end = 1 + load(out).info["time"]
    kaup("resume", out, "--set", f"time.end={end}", "--no-plot", env={"SCALE": "1"})
    assert height(out) == 10 * end


def test_companions_and_a_fresh_start_use_the_data_that_the_run_began_with(kaup, file, out):
    def start_from(value):
        with h5py.File(file.with_name("start.h5"), "w") as data:
            data["u"] = [[value] * 9] * 33

    start_from(3.0)
    kaup.run(file, out, f"initial.file={file.with_name('start.h5')}", "time.end=0")
    start_from(100.0)
    assert data_as_it_was(file.with_name("start.h5"), out) == out / "model.kept/files/start.h5"
    kaup("resume", out, "--set", "time.end=1", "--no-plot")
    assert height(out) == 5
    assert load(out).errors["height"][-1] < 1e-9


def test_a_hand_edited_file_resumes_as_it_would_run(kaup, file, out, tmp_path):
    with h5py.File(file.with_name("arrays_0.h5"), "w") as data:
        data["u"] = [[3.0] * 9] * 33
    out.mkdir()
    kaup.run(file, out, f"initial.file={shutil.move(file.with_name('arrays_0.h5'), out)}", "time.end=0")
    stored = out.rename(tmp_path / "moved") / "parameters.toml"
    text = stored.read_text()
    assert "\nend = 0\n" in text
    stored.write_text(text.replace("\nend = 0\n", "\nend = 1 2\n"))
    line = text[: text.index("\nend = 0\n")].count("\n") + 2
    assert f"parameters.toml:{line}" in kaup("resume", stored.parent, status=2).stderr
    stored.write_text(text.replace("\nend = 0\n", "\nEnd = 1d0\n"), encoding="utf-16", newline="\r\n")
    kaup("resume", stored.parent, "--no-plot")
    assert height(stored.parent) == 5


def test_runs_at_once_share_one_build_of_an_expression_with_its_own_coefficient(kaup, file, tmp_path):
    def run(g):
        return kaup.run(file, tmp_path / str(g), 'rate="g*s^2 − 1d0/2"', f"parameters.g={g}").stderr

    with ThreadPoolExecutor() as pool:
        messages = "".join(pool.map(run, [1, 2, 3]))
    assert [height(tmp_path / str(g)) for g in (1, 2, 3)] == [3.5, 7.5, 11.5]
    assert messages.count("generating") <= 1  # none if the cache has it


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


def test_a_killed_command_leaves_no_solver_behind(start_endless):
    process = start_endless()
    process.kill()
    process.communicate(timeout=60)  # the pipe stays open for as long as the solver lives
    assert process.returncode == -signal.SIGKILL


def test_a_killed_rank_is_reported(start_endless, out, capfd):
    process = start_endless("--ranks", 2)
    ranks = [each for each in psutil.Process(process.pid).children(True) if each.name().startswith("kaup-")]
    ranks[-1].kill()
    process.communicate(timeout=600)
    message = capfd.readouterr().err
    assert process.returncode == 1
    assert "error: a rank of the solver was ended by a signal: Killed" in message
    assert "----" not in message


@pytest.mark.long
def test_ranks_whose_models_differ_are_refused(kaup, file, out):
    file.with_name("my_scale.py").write_text("import os; SCALE = 1 + 4 * int(os.environ['PMIX_RANK'])")
    command = kaup.command("run", file, "--out", out, "--no-plot")
    done = subprocess.run([*MPIRUN.split(), "-n", "2", *command], capture_output=True, text=True)
    assert "works out differently on different ranks" in done.stderr
