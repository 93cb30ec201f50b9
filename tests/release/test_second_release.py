"""What release 0.2.0 read still runs, and what it wrote still opens and resumes. Its files say 0.1.0."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from kaup import load
from kaup.plots import quick_look

HERE = Path(__file__).parent / "0.2.0"


def copy(name, tmp_path):
    return Path(shutil.copytree(HERE / "runs" / name, tmp_path / "runs" / name))


def extended(kaup, name, tmp_path, end, *settings):
    """The run before and after, which keeps all its rows but the last."""
    folder = copy(name, tmp_path)
    before = load(folder)
    sets = [word for each in (f"time.end={end}", *settings) for word in ("--set", each)]
    assert "resuming from t = " in kaup("resume", folder, "--no-plot", *sets).stdout
    after = load(folder)
    assert (after.info["status"], after.info["time"]) == ("done", end)
    for column, values in before.series.items():
        np.testing.assert_array_equal(after.series[column][: len(values) - 1], values[:-1])
    assert list(after.errors) == list(after.series)
    return before, after


@pytest.mark.parametrize("name", ["front", "orbit", "puncture", "rod", "star"])
def test_a_folder_loads_and_plots(name, tmp_path):
    run = load(copy(name, tmp_path))
    assert run.series["t"][-1] == run.info["time"]
    assert all(np.isfinite(values).all() for each in run.slices for values in each.values())
    assert run.errors == {}
    assert quick_look(run.folder).stat().st_size > 0


def test_a_refined_run_goes_on_with_its_kept_model(kaup, tmp_path):
    _, run = extended(kaup, "front", tmp_path, 0.3)
    assert run.series["mass"] == pytest.approx(0.06 * math.sqrt(math.pi), rel=1e-4)
    # The pulse is always on level 1 or finer. There its error grows by h^4/30 of its fifth derivative.
    truncation = 0.3 * (1 / 128) ** 4 / 30 * 32.7 / 0.06**5
    assert run.series["error"].max() < min(truncation, 2 * run.errors["error"].max())


def test_a_notebooks_run_goes_on_with_its_arrays(kaup, tmp_path):
    _, run = extended(kaup, "rod", tmp_path, 0.2)
    error = run.series["middle"][-1] - math.exp(-0.5 * math.pi**2 * 0.2)
    assert abs(error) < min(1e-4, 2 * run.errors["middle"][-1])


@pytest.mark.long
def test_a_notebooks_star_goes_on(kaup, tmp_path):
    before, after = extended(kaup, "star", tmp_path, 4)
    assert after.series["adm_mass"] == pytest.approx(before.series["adm_mass"][0], rel=1e-3)


def test_a_star_keeps_its_branch_and_its_unused_coefficient(kaup, tmp_path):
    before, after = extended(kaup, "axion", tmp_path, 4, "accuracy.limit=0")
    assert after.info["phase_frame"] == pytest.approx(before.info["phase_frame"], rel=1e-8)
    kaup("resume", after.folder, "--no-plot", "--set", "time.end=5")
    assert "parameters.sigma" in kaup("run", after.folder / "parameters.toml", "--check", status=2).stderr


@pytest.mark.long
def test_a_run_with_a_second_field_goes_on_and_counts_it(kaup, tmp_path):
    before, after = extended(kaup, "lump", tmp_path, 6, "accuracy.limit=0")
    assert list(after.series) == list(before.series)
    assert after.series["momentum_x"][-1] == pytest.approx(after.series["total_momentum_x"][-1], rel=1e-12)


@pytest.mark.long
def test_its_second_field_rules_out_a_circular_orbit(kaup, tmp_path):
    """Its theory is not Einstein's, so moving stars take the changelog's step of naming `cfa`."""
    model, text = tmp_path / "lump.py", (HERE / "runs/lump/model.kept/files/lump.py").read_text()
    model.write_text(text.replace("potential=potential(model))", 'potential=potential(model), stars="cfa")'))
    stars = "star=[{phi0=0.01,position=[-15,0,0]},{phi0=0.01,position=[15,0,0]}]"
    settings = [
        f"model={model}",
        stars,
        "initial.orbit=circular",
        "grid.symmetry=[z]",
        "grid.bbox=[-54,54,-54,54,-54,54]",
    ]
    refusal = kaup.run(HERE / "runs/lump/parameters.toml", tmp_path / "run", *settings, status=2)
    assert "no other matter" in refusal.stderr


@pytest.mark.parametrize("end", [16, 20])
def test_a_run_that_went_past_its_end_goes_on(kaup, tmp_path, end):
    before, after = extended(kaup, "orbit", tmp_path, end, "accuracy.limit=0")
    assert after.series["noether_charge"] == pytest.approx(before.series["noether_charge"][0], rel=1e-2)


def test_such_a_run_resumes_with_the_end_that_it_had(kaup, tmp_path):
    folder = copy("orbit", tmp_path)
    kaup("resume", folder, "--no-plot", "--set", "accuracy.limit=0")
    assert load(folder).info["time"] == pytest.approx(16)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "column", "exact"), [("front", "mass", 0.06 * math.sqrt(math.pi)), ("puncture", "adm_mass", 2.4)]
)
def test_an_input_gives_the_true_answer(kaup, name, column, exact, tmp_path):
    kaup.run(HERE / "inputs" / f"{name}.toml", tmp_path / "run")
    assert load(tmp_path / "run").series[column][-1] == pytest.approx(exact, rel=1e-4)


def test_a_sweep_is_still_read():
    cases = sorted(path for path in (HERE / "runs/front-parameters.width").iterdir() if path.is_dir())
    masses = [load(case).series["mass"][-1] for case in cases]
    assert masses == pytest.approx([width * math.sqrt(math.pi) for width in (0.06, 0.07)], rel=1e-4)


def test_a_verification_is_known_as_one_and_replaced(kaup, tmp_path):
    out = copy("front-verify", tmp_path)
    kaup("verify", HERE.parent / "0.1.0/inputs/poisson.toml", "--resolutions", "9,17,33", "--out", out)
    assert (out / "grids/33x33x33").is_dir()


@pytest.mark.long
def test_a_sweep_goes_on_unless_its_model_has_changed(kaup, tmp_path):
    out = copy("front-parameters.width", tmp_path)
    inputs = Path(shutil.copytree(HERE / "inputs", tmp_path / "inputs"))
    sweep = ("sweep", inputs / "front.toml", "parameters.width=0.07", "--out", out)
    shapes = (inputs / "shapes.py").read_text()
    (inputs / "shapes.py").write_text(shapes.replace("return ", "return 2 * "))
    assert "differs in its model" in kaup(*sweep, status=2).stderr
    (inputs / "shapes.py").write_text(shapes)
    assert "0 of 1 runs to do" in kaup(*sweep).stdout
    assert len((out / "sweep.csv").read_text().splitlines()) == 2


def test_overwriting_a_run_removes_the_sources_that_it_kept(kaup, tmp_path):
    out = copy("front", tmp_path)
    (out / "model.kept/files/notes.txt").write_text("mine")
    kaup.run(HERE.parent / "0.1.0/inputs/poisson.toml", out, flags=["--overwrite"])
    assert [path.name for path in out.glob("model.kept/**/*.*")] == ["notes.txt"]


def test_a_run_goes_on_though_its_model_is_past_the_limits_of_a_new_one(kaup, tmp_path):
    out = copy("front", tmp_path)
    kept = out / "model.kept/files/front.py"
    series = 'Model("x").maximum("long", Sum(x, (Symbol("n"), 1, 20001)))'  # which leaves the hash as it is
    kept.write_text(f"from sympy import Sum, Symbol\n{kept.read_text()}{series}\n")
    anew = kaup("run", out / "parameters.toml", "--set", f"model={kept}", "--check", status=2)
    assert "at most 20,000 terms" in anew.stderr
    kaup("resume", out, "--no-plot", "--set", "time.end=0.3")
    assert load(out).info["time"] == 0.3
