"""Kaup replaces and removes only what it wrote, and lets nobody new read a private file."""

import os
import shutil
from pathlib import Path

import h5py
import pytest

from kaup import load
from kaup.cli.main import main
from kaup.support.own_files import OwnFiles

UNJUDGED = "accuracy.estimate=false"


def run(file, out, *settings, overwrite=False):
    sets = [f"--set={each}" for each in settings]
    return main(["run", str(file), f"--out={out}", "--no-plot", *sets, *["--overwrite"] * overwrite])


def test_a_file_is_ours_until_the_user_edits_it(tmp_path):
    for content in (b"first", b"second"):
        assert OwnFiles(tmp_path).write("a.vthb.series", content) == tmp_path / "a.vthb.series"
    (tmp_path / "a.vthb.series").write_bytes(b"second, edited")
    assert OwnFiles(tmp_path).write("a.vthb.series", b"third") == tmp_path / "a-2.vthb.series"
    OwnFiles(tmp_path).remove(tmp_path.iterdir())
    assert (tmp_path / "a.vthb.series").read_bytes() == b"second, edited"
    assert not (tmp_path / "a-2.vthb.series").exists()


def test_a_link_is_the_users_and_a_replaced_file_keeps_its_mode(tmp_path):
    own = OwnFiles(tmp_path)
    own.write("a", b"first").chmod(0o600)
    assert own.write("a", b"second").stat().st_mode & 0o777 == 0o600
    (tmp_path / "b").symlink_to("nowhere")
    assert own.write("b", b"new").name == "b-2"
    assert not (tmp_path / "nowhere").exists()


def test_overwriting_removes_what_kaup_added_and_nothing_else(kaup, file, out, contents):
    kaup("run", file, "--out", out)
    OwnFiles(out / "plots").write("field_u.pdf", b"drawn")
    (companion,) = {path.parent for path in out.glob("accuracy/*/run.json")}
    shutil.copytree(out / "model.kept", out / "accuracy/mine")
    mine = [out / "plots/report.html", companion / "notes.txt", out / "model.kept/files/a.py", out / ".lock"]
    for path in mine:
        path.write_text("mine")
    before = contents(out)
    assert run(file, out, "time.edn=1", overwrite=True) == 2
    assert contents(out) == before
    assert run(file, out, UNJUDGED, overwrite=True) == 0
    assert all(path.read_text() == "mine" for path in mine)
    assert (out / "accuracy/mine/equations.json").exists()
    assert {*out.glob("*.png"), *out.glob("plots/*"), *companion.iterdir()} == set(mine[:2])


def test_a_run_that_replaces_itself_keeps_the_last_copy_of_its_model(file, out):
    assert run(file, out, UNJUDGED) == 0
    source = file.with_name("my-ramp.py").read_text()
    shutil.rmtree(file.parent)
    assert run(out / "parameters.toml", out, "time.end=2", overwrite=True) == 0
    assert load(out).series["height"][-1] == pytest.approx(4)
    assert (out / "model.kept/files/my-ramp.py").read_text() == source


def test_overwriting_keeps_the_old_run_until_the_first_solve_has_succeeded(root, out, contents, capfd):
    file, small = root / "params/poisson.toml", ("grid.shape=[17,17,17]", UNJUDGED)
    assert run(file, out, *small) == 0
    OwnFiles(out).write("overview.png", b"drawn")
    before = contents(out)
    assert run(file, out, *small, "scheme.max_iterations=1", overwrite=True) == 1
    assert "The earlier run in" in capfd.readouterr().err
    assert contents(out) == before


@pytest.mark.parametrize("name", ["series.csv", "parameters.toml", "run.json", "accuracy/steps.csv"])
def test_a_file_with_a_runs_name_is_no_run(file, out, contents, capfd, name):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text("t,mine\n")
    assert run(file, out, overwrite=True) == 2
    assert f"{out / name}: a run needs this name" in capfd.readouterr().err
    assert contents(out) == {out / name: b"t,mine\n"}


def test_resuming_spares_a_parameter_file_that_only_has_a_runs_name(file, contents):
    file.rename(file.with_name("parameters.toml"))
    before = contents(file.parent)
    assert main(["resume", str(file.parent)]) == 2
    assert contents(file.parent) == before


def test_the_users_files_among_a_runs_are_neither_overwritten_nor_dropped_on_resuming(file, out, contents):
    assert run(file, out, UNJUDGED) == 0
    for name in ("errors.csv", "fields_000100.h5", "slices_000100.h5", "boxes.csv"):
        if name.startswith("fields"):
            h5py.File(out / name, "w").close()
        else:
            (out / name).write_text("t,level,mine\n")
        before = contents(out)
        assert run(file, out, overwrite=True) == 2
        if name != "boxes.csv":
            assert main(["resume", str(out), "--set=time.end=2"]) == 2
        assert contents(out) == before
        (out / name).unlink()


def test_a_companion_leaves_the_users_folder_of_its_name_alone(file, out):
    mine = [out / "accuracy" / name / "course.csv" for name in ("finer", "coarser")]
    for path in mine:
        path.parent.mkdir(parents=True)
        path.write_text("mine")
    run(file, out)
    assert [path.read_text() for path in mine] == ["mine"] * 2
    assert load(out).series["height"][-1] == pytest.approx(2)


def test_a_file_that_only_looks_like_a_checkpoint_is_left_in_a_companions_folder(file, out):
    assert run(file, out) == 0
    mine = out / load(out).info["accuracy"]["companion"] / "checkpoint_old.h5"
    mine.write_text("mine")
    assert main(["resume", str(out), "--set=time.end=2", "--no-plot"]) == 0
    assert mine.read_text() == "mine"


def test_an_export_spares_the_users_files(synthetic_run):
    folder = synthetic_run({"x": [0.0, 1, 2, 3], "y": [0.0, 1, 2, 3]}, {"u": lambda t, x, y: x + y})
    mine = [folder / "vtk" / name for name in ("fields.vthb.series", "fields_000000/0_0.vti")]
    mine[1].parent.mkdir(parents=True)
    for path in mine:
        path.write_text("mine")
    assert main(["export", str(folder)]) == 0
    assert [path.read_text() for path in mine] == ["mine"] * 2
    assert "fields_000000/0_0-2.vti" in (folder / "vtk/fields_000000.vthb").read_text()


@pytest.mark.long
def test_a_verification_replaces_only_an_earlier_one(root, out):
    verify = ["verify", str(root / "params/poisson.toml"), f"--out={out}", "--resolutions=9,17,33"]
    out.mkdir()
    (out / "verify.json").write_text('{"mine": true}')
    assert main(verify) == 2
    (out / "verify.json").rename(out / "residuals.png")
    main(verify)
    mine = [out / "residuals.png", out / "grids/9x9x9/fields.txt", out / "grids/notes.txt"]
    for path in mine[1:]:
        shutil.copy(mine[0], path)
    pictures = set(out.glob("*.png"))
    main(verify)
    assert [path.read_text() for path in mine] == ['{"mine": true}'] * 3
    assert set(out.glob("*.png")) == pictures > {mine[0]}


def test_a_verification_whose_data_changes_meanwhile_gives_no_verdict(file, out, monkeypatch, capsys):
    (data := file.with_name("start.h5")).write_text("first")
    monkeypatch.setattr("kaup.verification.folder.prepare", lambda *_: None)
    monkeypatch.setattr("kaup.verification.report.heading", str)
    monkeypatch.setattr("kaup.verification.folder.examine", lambda *_: data.write_text("second"))
    assert main(["verify", str(file), f"--out={out}", f"--set=initial.file={data}"]) == 1
    assert "start.h5 has changed" in capsys.readouterr().err
    assert '"unfinished"' in (out / "verify.json").read_text()


def test_new_writes_through_no_link(tmp_path):
    (tmp_path / "drum.py").symlink_to("elsewhere.py")
    assert main(["new", str(tmp_path / "drum")]) == 2
    assert not (tmp_path / "elsewhere.py").exists()


@pytest.fixture
def usual_umask():
    before = os.umask(0o022)
    yield
    assert os.umask(before) == 0o022


def readable_by_others(folder):
    paths = [path for path in folder.iterdir() if path.stat().st_mode & 0o044]
    return [file for path in paths for file in (readable_by_others(path) if path.is_dir() else [path])]


@pytest.mark.usefixtures("usual_umask")
def test_nothing_that_a_model_read_is_left_for_others_to_read(file, out):
    file.with_name("my_scale.py").write_text("SCALE = 1  # not yet published")
    file.with_name("my_scale.py").chmod(0o600)
    assert run(file, out, UNJUDGED) == 0
    public = readable_by_others(out)
    assert out / "series.csv" in public
    assert not [path for path in public if path.is_relative_to(out / "model.kept")]
    assert not [path for path in public if b"not yet published" in path.read_bytes()]


@pytest.mark.usefixtures("usual_umask")
@pytest.mark.parametrize("private", ["ramp.toml", "my-ramp.py", "start.h5"])
def test_what_is_made_from_a_private_input_is_private(file, out, private):
    with h5py.File(file.with_name("start.h5"), "w") as data:
        data["u"] = [[3.0] * 9] * 33
    file.write_text(file.read_text() + 'initial.file = "start.h5"\n')
    file.with_name(private).chmod(0o600)
    assert run(file, out) == 0
    file.with_name(private).chmod(0o644)
    assert main(["resume", str(out), "--set=time.end=2", "--no-plot"]) == 0
    assert main(["export", str(out)]) == 0
    assert list(Path(out).glob("accuracy/*/run.json"))
    assert [path for path in out.rglob("*") if path.is_file() and path.stat().st_mode & 0o044] == []


@pytest.mark.usefixtures("usual_umask")
@pytest.mark.parametrize("flags", [[], ["--latex"]])
def test_a_public_file_that_is_written_again_from_a_private_model_becomes_private(file, out, flags):
    model = file.with_name("my-ramp.py")
    generate = ["generate", str(model), f"--out={out}", *flags]
    assert main(generate) == 0
    model.write_text(model.read_text().replace("SCALE *", "4711 *"))
    model.chmod(0o600)
    assert main(generate) == 0
    secret = {path for path in out.iterdir() if b"4711" in path.read_bytes()}
    assert secret
    assert secret.isdisjoint(readable_by_others(out))
