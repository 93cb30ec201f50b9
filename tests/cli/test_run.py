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
from kaup.builder.request import read_request
from kaup.cli.main import main
from kaup.solver import kept_data
from kaup.solver.overwriting import Takeover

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
        # The first steps come before there is a checkpoint to make, so it waits for the second row.
        wait_until(
            lambda: process.poll() is not None or (series.exists() and series.read_text().count("\n") > 2)
        )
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
    assert "kaup.solver.launch" in again.stderr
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


def start_from(path, value):
    with h5py.File(path, "w") as data:
        data["u"] = [[value] * 9] * 33


def test_companions_a_fresh_start_and_a_rerun_use_the_data_that_the_run_began_with(kaup, file, out, tmp_path):
    start_from(data := file.with_name("start.h5"), 3.0)
    kaup.run(file, out, f"initial.file={data}", "time.end=0")
    start_from(data, 100.0)
    kaup.run(out / "parameters.toml", tmp_path / "as it is now")
    assert height(tmp_path / "as it is now") == 100
    assert "began with" in kaup("resume", out, "--set", f"initial.file={data}", status=2).stderr
    data.unlink()
    kaup.run(out / "parameters.toml", tmp_path / "gone")
    assert height(tmp_path / "gone") == 3
    start_from(data, 100.0)
    kaup("resume", out, "--set", "time.end=1", "--no-plot")
    assert height(out) == 5
    assert load(out).errors["height"][-1] < 1e-9


def test_data_that_is_edited_during_the_first_solve_is_kept_as_it_was(file, out):
    (data := file.with_name("start.h5")).write_text("first")
    takeover = Takeover(read_request(file, [f"initial.file={data}"]), out)
    data.write_text("for the next run")
    out.mkdir()
    (out / "parameters.toml").touch()
    takeover.poll()
    assert kept_data.as_it_was("initial.file", data, out).read_text() == "first"


def test_data_that_is_too_large_to_copy_is_not_used_once_it_has_changed(file, out, monkeypatch, capfd):
    monkeypatch.setattr(kept_data, "_MOST_BYTES", 0)
    start_from(data := file.with_name("start.h5"), 3.0)
    run = ["run", str(file), f"--out={out}", f"--set=initial.file={data}", "--no-plot", "--overwrite"]
    resume = ["resume", str(out), "--set=time.end=2", "--no-plot"]
    assert main(run) == 0
    start_from(data, 100.0)
    assert main(resume) == 0
    assert (height(out), load(out).info["accuracy"]["companion"]) == (7, None)
    assert "began with" in capfd.readouterr().err
    assert main([*run, "--set=time.end=0"]) == 0
    start_from(data, 3.0)
    assert main(resume) == 2


def test_a_replayed_table_stays_as_it_was_unless_it_has_only_grown(file, out):
    def resumed_steps(end):
        assert main(["resume", str(out), f"--set=time.end={end}", "--no-plot"]) == 0
        return load(out).info["steps"]

    (table := file.with_name("course.csv")).write_text("step,t\n4,1\n8,2\n")
    file.write_text(file.read_text().replace("step = 0.125", 'replay = "course.csv"'))
    assert main(["run", str(file), f"--out={out}", "--set=accuracy.estimate=false", "--no-plot"]) == 0
    table.write_text("step,t\n4,1\n8,2\n11,3\n16,4\n")
    assert resumed_steps(3) == 11
    table.write_text("step,t\n4,1\n8,2\n11,3\n50,4\n")
    assert resumed_steps(4) == 16


def test_no_command_takes_a_folder_whose_run_is_being_judged(file, out, monkeypatch, capfd):
    run = ["run", str(file), f"--out={out}", "--no-plot"]
    others = [[*run, "--overwrite", "--set=accuracy.estimate=false"], ["resume", str(out)]]
    statuses = []
    monkeypatch.setattr("kaup.accuracy.judge", lambda *_: statuses.extend(map(main, others)) or 0)
    assert main(run) == 0
    assert statuses == [2, 2]
    assert "another run is using this folder" in capfd.readouterr().err
    assert main(others[0]) == 0
    assert not list(out.glob(".*lock"))


def test_a_shipped_models_name_is_told_apart_from_a_copy(root, file, capsys):
    shutil.copy(root / "equations/wave.py", file.parent)
    assert read_request(file, ["model=wave.py"]).model == file.with_name("wave.py")
    assert capsys.readouterr().err == ""
    assert read_request(file, ["model=wave"]).model == root / "equations/wave.py"
    assert '"wave" is the shipped model' in capsys.readouterr().err
    assert read_request(file, [f"model={root}/equations/wave.py"]).arguments[-1] == 'model="wave"'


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


@pytest.mark.long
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
    assert load(out).info["message"].startswith(number.name)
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
