"""A model's own C++: the example of docs/guides/extending.md, and two extensions that work together."""

import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from kaup import load, run
from kaup.builder.toolchain import Toolchain
from kaup.codegen.model.loader import load_model

STRIP = Path(__file__).with_name("extensions") / "strip.toml"
# Of the rod's slowest mode, at second order: h^2/6 in the flux, with h = pi/64.
TRUNCATION = 1e-3


@pytest.fixture
def rod(root, tmp_path):
    """The guide's parameter file, beside its other files."""
    guide = (root / "docs/guides/extending.md").read_text()
    for text, name in re.findall(r"```\w+\n((?:#|//) (\w+\.\w+)\n.*?)```", guide, re.DOTALL):
        (tmp_path / name).write_text(text)
    return tmp_path / "rod.toml"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_the_example_has_its_column_with_an_error_bar_and_its_table(kaup, rod, tmp_path):
    kaup.run(rod, tmp_path / "run", "mode=[{number=1},{number=2,amplitude=0.1}]")
    done = load(tmp_path / "run")
    t, outflow = done.series["t"], done.tables["outflow"]
    error = abs(done.series["heat"] - (1 - np.exp(-t)) - 0.05 * (1 - np.exp(-4 * t)))
    assert error.max() < TRUNCATION
    assert 0.5 < done.errors["heat"][-1] / error[-1] < 2
    assert outflow["t"] == pytest.approx(np.linspace(0, 1, 101))
    exact = np.exp(-outflow["t"]) + 0.2 * np.exp(-4 * outflow["t"])
    assert outflow["rate"] == pytest.approx(exact, abs=2 * TRUNCATION)


def test_a_stopped_run_goes_on_bit_for_bit_when_its_files_are_gone(kaup, rod, tmp_path):
    kaup.run(rod, tmp_path / "unbroken", "accuracy.estimate=false")
    kaup.run(rod, tmp_path / "run", "accuracy.estimate=false", "limits.heat=0.5")
    info = load(tmp_path / "run").info
    assert (info["status"], info["stop"]) == ("stopped", "cooled")
    assert 0 < info["time"] - math.log(2) < 0.01
    assert (tmp_path / "run/model.kept/files/meter.cpp").read_text() == (tmp_path / "meter.cpp").read_text()
    for name in ("meter.cpp", "rod.py"):
        (tmp_path / name).unlink()
    kaup("resume", tmp_path / "run", "--no-plot", "--set", "limits.heat=2")
    for name in ("series.csv", "outflow.csv"):
        assert (tmp_path / "run" / name).read_text() == (tmp_path / "unbroken" / name).read_text()


@pytest.mark.long
def test_a_mistake_in_the_cpp_names_its_line(kaup, rod, tmp_path):
    edit(tmp_path / "meter.cpp", "class Meter", "#error not yet\nclass Meter")
    assert re.search(r"meter\.cpp:5:.*not yet", kaup.run(rod, tmp_path / "run", status=2).stderr)


@pytest.mark.long
def test_a_table_is_replaced_only_if_a_run_wrote_it(kaup, rod, tmp_path):
    out = tmp_path / "run"
    kaup.run(rod, out, "accuracy.estimate=false")
    (out / "gauge.csv").write_text("t,mine\n")
    assert "gauge.csv" in kaup.run(STRIP, out, flags=["--overwrite"], status=2).stderr
    assert (out / "gauge.csv").read_text() == "t,mine\n"
    kaup.run(STRIP, out, "gauge.table=other", flags=["--overwrite"])
    assert {path.name for path in out.glob("*.csv")} == {"series.csv", "other.csv", "gauge.csv"}


def assert_sees_the_pulse(folder):
    series = load(folder).series
    expected = {"mass": 3, "height": 3, "mean": 3, "crest": 6, "slope": 6 * math.pi, "across": 0.25}
    for name, value in expected.items():
        assert series[name] == pytest.approx(value, rel=1e-4), name
    assert np.isnan(series["nowhere"]).all()
    assert load(folder).tables["gauge"]["t"] == pytest.approx(series["t"])


@pytest.mark.long
@pytest.mark.parametrize(
    "mesh", ["grid.symmetry=[y]", "refine.box=[{level=1,bbox=[0.25,0.625,-0.25,0.375]}]"]
)
def test_two_extensions_work_together(kaup, tmp_path, mesh):
    kaup.run(STRIP, tmp_path, mesh)
    assert_sees_the_pulse(tmp_path)


@pytest.fixture
def two_ranks(kaup, tmp_path):
    kaup.run(STRIP, tmp_path / "built", flags=["--check"])
    if not Toolchain().mpi_launcher():
        pytest.skip("this build has no MPI")
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    local = {"OMPI_MCA_btl": "self,vader", "OMPI_MCA_oob_tcp_if_include": "lo"}
    return {"flags": ["--ranks", 2], "env": as_root | local}


@pytest.mark.long
def test_they_do_on_two_ranks(kaup, tmp_path, two_ranks):
    kaup.run(STRIP, tmp_path / "run", **two_ranks)
    assert_sees_the_pulse(tmp_path / "run")


@pytest.mark.long
def test_an_error_on_the_last_rank_alone_is_the_one_reported(kaup, tmp_path, two_ranks):
    failed = kaup.run(STRIP, tmp_path / "run", "gauge.slip=throw_text", **two_ranks, status=1)
    assert "no data here" in failed.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("pulse.mass=[1]", "pulse.mass"),
        ("pulse.field=v", 'no field "v"'),
        ("gauge.table=series", 'table "series"'),
        ("gauge.table=../gauge", 'table "../gauge"'),
        ("gauge.column=crest", 'series.csv "crest"'),
        ("gauge.column=a,b", 'series.csv "a,b"'),
        ("gauge.slip=late_in_table", '"late" to gauge.csv'),
        ("gauge.slip=late_in_series", '"late" to series.csv'),
    ],
)
def test_its_mistakes_are_refused(kaup, tmp_path, setting, message):
    refusal = kaup.run(STRIP, tmp_path, setting, "grid.shape=[129,65]", flags=["--threads", 2], status=2)
    assert message in refusal.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    ("slip", "message"),
    [("throw_text", "no data here"), ("throw_number", "RunError"), ("two_lines", "on one line")],
)
def test_a_failure_of_its_own_ends_the_run_with_a_message(kaup, tmp_path, slip, message):
    settings = (f"gauge.slip={slip}", "grid.shape=[129,65]")
    assert message in kaup.run(STRIP, tmp_path, *settings, flags=["--threads", 2], status=1).stderr


@pytest.mark.long
def test_a_changed_file_is_compiled_again_but_resumes_no_run(kaup, rod, tmp_path):
    kaup.run(rod, tmp_path / "before")
    edit(tmp_path / "meter.cpp", '{"heat", heat_}', '{"heat", 2 * heat_}')
    kaup.run(rod, tmp_path / "after")
    assert list(load(tmp_path / "after").series["heat"]) == list(2 * load(tmp_path / "before").series["heat"])
    resume = ("resume", tmp_path / "before", "--no-plot", "--set", "time.end=2")
    assert "cannot resume" in kaup(*resume, "--set", f"model={tmp_path / 'rod.py'}", status=2).stderr
    kaup(*resume)
    assert load(tmp_path / "before").series["heat"][-1] == pytest.approx(1 - math.exp(-2), abs=TRUNCATION)


@pytest.mark.long
def test_it_is_verified_swept_and_run_from_python(kaup, rod, tmp_path):
    kaup("verify", rod, "--out", tmp_path / "verify")
    assert json.loads((tmp_path / "verify/verify.json").read_text())["verdict"] == "pass"

    kaup("sweep", rod, "mode.1.amplitude=1,2", "--out", tmp_path / "sweep")
    heats = [load(case).series["heat"][-1] for case in sorted((tmp_path / "sweep").glob("mode*/"))]
    assert heats == pytest.approx([(1 - math.exp(-1)) * each for each in (1, 2)], abs=2 * TRUNCATION)

    model = load_model(tmp_path / "rod.py")
    shutil.move(tmp_path / "meter.cpp", tmp_path / "gone.cpp")
    grid = {"bbox": [0, math.pi], "shape": [65]}
    done = run(model, grid=grid, time={"end": 1, "step": 0.01}, mode=[{"number": 1}], out=tmp_path / "python")
    assert done.series["heat"][-1] == pytest.approx(heats[0], rel=1e-12)
