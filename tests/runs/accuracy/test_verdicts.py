"""Error bars, and the runs that must not end as done."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import kaup as api
from kaup import load
from kaup.accuracy.bars import column_bars
from kaup.accuracy.blind_spots import unseen_share
from kaup.accuracy.companion import Companion, Launcher
from kaup.accuracy.faults import Comparison
from kaup.accuracy.grids import scaled
from kaup.builder import solver_for


def mend_in(message, key):
    return f"{key}=" + re.search(rf"{re.escape(key)} = (\[.*?\]|[\d.e+-]*\d)", message)[1]


def hottest_on_the_wire(width):
    x = np.linspace(0.3, 0.45, 20001)
    s = (x - 0.3721) / width
    bend = width / 2 * (s * np.vectorize(math.erf)(s) + np.exp(-(s**2)) / math.sqrt(math.pi))
    return np.max(0.3721 / 2 + x * (0.5 - 0.3721) - bend)


def assert_bars_fit(result, exact):
    for column, values in exact.items():
        assert 0.5 < result.errors[column].max() / np.abs(result.series[column] - values).max() < 2, column


@pytest.mark.parametrize(
    ("settings", "companion"),
    [
        ((), "finer"),
        (("scheme.order=4", "time.step=0.004"), "finer"),
        (("grid.shape=[4000]", "time.courant=0.8"), "coarser"),
        (("grid.shape=[2049]", "time.method=rk4", "refine.box=[{level=1, bbox=[0.2, 0.5]}]"), "coarser"),
    ],
)
def test_bars_are_within_a_factor_of_two(run, settings, companion):
    result = run("ring", "time.end=0.8", *settings, n=2)
    assert (result.info["accuracy"]["companion"], result.info["accuracy"]["rough"]) == (
        f"accuracy/{companion}",
        False,
    )
    assert list(result.errors) == list(result.series)
    here = np.sin(4 * np.pi * (0.13 - result.series["t"]))
    assert_bars_fit(result, {"here": here, "crest": 1, "error": 0, "energy": 8 * np.pi**2})


@pytest.mark.long
@pytest.mark.parametrize("factor", [3 / 4, 4 / 3])
@pytest.mark.parametrize("settings", [("time.courant=0.8",), ("refine.box=[{level=1, bbox=[0.2, 0.5]}]",)])
def test_so_are_those_from_a_nearer_grid(run, settings, factor):
    result = run("ring", "time.end=0.8", "grid.shape=[201]", *settings, n=2)
    launcher = Launcher(solver_for(result.folder / "parameters.toml"), 1, 1, [], 0)
    bars = column_bars(result, Companion.of(result, scaled(result, factor), launcher))
    error = np.abs(result.series["here"] - np.sin(4 * np.pi * (0.13 - result.series["t"])))
    assert 0.5 < bars["here"].max() / error.max() < 2


@pytest.mark.long
def test_a_companion_whose_box_has_spread_over_the_grid_is_not_trusted(run):
    result = run("ring", "time.end=0.2", "grid.shape=[33]", "refine.box=[{level=1, bbox=[0.15, 0.85]}]")
    launcher = Launcher(solver_for(result.folder / "parameters.toml"), 1, 1, [], 0)
    companion = Companion.of(result, scaled(result, 1 / 2), launcher)
    assert companion.run.series["points"][0] == 16 + 32  # both levels go all round
    assert not Comparison(result, companion).is_trusted


@pytest.mark.long
@pytest.mark.parametrize(
    ("boxes", "is_blind"),
    [
        ("box=[{level=3, bbox=[0.44, 0.49]}]", True),
        ("box=[{level=3, bbox=[0.3, 0.45]}]", False),
        ("follow=[{level=3, radii=[0.07]}]", True),
        ("follow=[{level=3, radii=[0.2]}]", False),
    ],
)
def test_nor_is_one_whose_boxes_have_spread_over_the_source_of_the_error(run, boxes, is_blind):
    result = run("wire", "grid.shape=[129]", f"refine.{boxes}", width=0.03)
    launcher = Launcher(solver_for(result.folder / "parameters.toml"), 1, 1, [], 0)
    companion = Companion.of(result, scaled(result, 1 / 2), launcher)
    assert (unseen_share(result, companion.run, ["T"]) > 0.5) == is_blind
    assert Comparison(result, companion).is_trusted != is_blind
    error = abs(result.series["hottest"][0] - hottest_on_the_wire(0.03))
    assert (column_bars(result, companion)["hottest"][0] < error / 2) == is_blind


def test_a_peak_between_the_points_has_its_bar(run):
    assert_bars_fit(run("wire"), {"hottest": hottest_on_the_wire(0.05)})


@pytest.mark.long
@pytest.mark.parametrize(("k", "level"), [(200, 5), (400, 6)])
def test_a_wave_that_the_edge_of_a_box_reflects_is_inaccurate(run, k, level):
    """The base grid carries no frequency above 128, and a coarser companion reflects at the same place."""
    settings = [
        "time.method=rk4",
        f"time.step={0.008 / 2**level}",
        f"refine.box=[{{level={level}, bbox=[0.15, 0.5]}}]",
    ]
    assert run("chirp", "time.end=0.02", *settings, k=k).series["error"][-1] < 0.01
    assert run("chirp", "time.end=0.5", *settings, k=k, status=3).series["error"][-1] > 0.5


def test_a_wave_that_lags_is_inaccurate_and_the_named_grid_will_do(run):
    wrong = run("ring", "time.end=4", n=5, status=3)
    assert wrong.info["status"] == "inaccurate"
    assert re.match(r"[uv] is off from t = 0\.\d+: .* The grid is too coarse", wrong.info["message"])
    assert wrong.series["t"][-1] == wrong.slices[-1].time == 4
    assert (
        run("ring", "time.end=4", mend_in(wrong.info["message"], "grid.shape"), n=5).series["error"].max()
        < 0.1
    )
    assert run("ring", "time.end=4", "accuracy.limit=0", n=5).errors["error"].max() > 0.5


def test_long_steps_are_named_as_the_cause(run):
    wrong = run("ring", "time.end=2", "grid.shape=[257]", "time.step=0.08", status=3)
    assert "The time steps are too long" in wrong.info["message"]
    mended = run("ring", "time.end=2", "grid.shape=[257]", mend_in(wrong.info["message"], "time.step"))
    assert mended.series["error"].max() < 0.1


def test_a_drift_is_a_fault_only_if_the_method_makes_it(run):
    damped = ("time.end=3", "scheme.dissipation=1", "grid.shape=[33]", "accuracy.estimate=false")
    wrong = run("ring", *damped, n=4, status=3)
    assert "energy should be conserved" in wrong.info["message"]
    assert wrong.errors == {}
    (warning,) = run("ring", "time.end=1", friction=1).info["warnings"]
    assert warning.startswith("energy is declared conserved, but changes")


def test_an_ill_posed_run_fails_as_unstable(run):
    assert "numerically unstable" in run("ring", "time.end=1", antidiffusion=0.01, status=1).info["message"]


def test_a_layer_thinner_than_a_cell_is_inaccurate(run):
    wrong = run("wire", flow=3000, far=1, power=0, status=3)
    assert (
        abs(
            run("wire", mend_in(wrong.info["message"], "grid.shape"), flow=3000, far=1, power=0).series[
                "beyond"
            ]
        )
        < 1e-6
    )


@pytest.mark.parametrize("width", [2e-3, 1e-5])
def test_a_source_between_the_points_is_refused_or_found(run, width):
    message = run("wire", width=width, status=2)
    found = run("wire", mend_in(message, "refine.levels"), width=width)
    assert found.series["beyond"] == pytest.approx(0.3721 * 0.25, rel=1e-3)


def test_python_raises_an_error_that_holds_the_run(run, tmp_path):
    file = run("ring", "time.end=0").folder / "parameters.toml"
    with pytest.raises(api.RunError, match="is inaccurate") as caught:
        api.run(file, tmp_path / "lagging", time={"end": 4}, parameters={"n": 5}, quiet=True)
    assert caught.value.run.errors["error"].max() > 0.5


@pytest.mark.long
def test_a_sweep_lists_the_status(kaup, run, tmp_path):
    file = run("ring", "time.end=2").folder / "parameters.toml"
    kaup("sweep", file, "parameters.n=1,6", "--out", tmp_path / "sweep", status=1)
    statuses = [load(tmp_path / "sweep" / f"parameters.n={n}").info["status"] for n in (1, 6)]
    assert statuses == ["done", "inaccurate"]
    assert "6,inaccurate," in (tmp_path / "sweep/sweep.csv").read_text()


@pytest.mark.parametrize("points", [17, 33, 65])
def test_a_field_that_is_all_error_is_not_taken_for_one_that_tends_to_zero(run, points):
    # Just below the lowest eigenvalue, pi^2, which the grid lowers by about 8/intervals^2
    gain = math.pi**2 - 10 / (points - 1) ** 2
    assert run("wire", f"grid.shape=[{points}]", gain=gain, status=3).info["status"] == "inaccurate"


@pytest.mark.long
def test_a_pulse_that_comes_in_through_a_wall_is_no_instability(run):
    assert run("rope", "grid.shape=[257]", "time.end=1.5").series["error"].max() < 0.01


@pytest.mark.long
def test_a_jump_that_both_grids_put_at_one_place_has_a_rough_bar(run):
    result = run("dye", "time.end=0.1")
    assert result.info["accuracy"]["rough"]
    assert 0.3 < result.errors["mass"][-1] / abs(result.series["mass"][-1] - 0.3) < 3


@pytest.mark.long
def test_a_constant_field_is_judged_by_its_value(run):
    assert_bars_fit(run("mode"), {"ratio": 1})


@pytest.mark.long
def test_the_fields_are_judged_if_the_named_diagnostic_is_exactly_zero(kaup, run, tmp_path):
    file = run("ring", "time.end=1").folder / "parameters.toml"
    ring = (Path(__file__).parent / "models/ring.py").read_text()
    (model := tmp_path / "judged.py").write_text(
        ring.replace('model.maximum("error"', 'zero = model.maximum("error"') + "model.judge(zero)\n"
    )
    kaup.run(file, tmp_path / "sound", f"model={model}")
    kaup("verify", file, "--out", tmp_path / "verified", "--set", f"model={model}")
    kaup.run(file, tmp_path / "lagging", f"model={model}", "parameters.n=6", "time.end=2", status=3)
