"""A rate that is written as a divergence keeps its integral: between closed walls, and on a refined mesh."""

from pathlib import Path

import numpy as np
import pytest

MODELS = Path(__file__).parent / "models"
ORDERS = [2, pytest.param(4, marks=pytest.mark.long)]
CORNER = ["refine.box.1.level=1", "refine.box.1.bbox=[-0.2,0.6,0.2,1]"]
MOVING = ["parameters.speed=2", "refine.levels=2", "refine.tolerance=2e-4"]


def run_of(solver_of, name, folder, *settings, order=2, **options):
    at_order = [f"scheme.order={order}"]
    return solver_of(MODELS / f"{name}.toml", at_order).run(folder, *at_order, *settings, **options)


def assert_totals_stay(series):
    totals = [name for name in series.dtype.names if name.endswith("total")]
    assert totals
    for name in totals:
        assert series[name] == pytest.approx(series[name][0], rel=1e-9, abs=1e-9), name


@pytest.mark.parametrize("order", [2, pytest.param(4, marks=pytest.mark.long)])
def test_closed_walls_keep_the_totals_and_the_order(solver_of, tmp_path, order):
    coarse, fine = (
        run_of(solver_of, "vessel", tmp_path / str(n), f"grid.shape=[{n}]", order=order).series
        for n in (65, 129)
    )
    assert_totals_stay(coarse)
    assert coarse["grains_total"][-1] == pytest.approx(1, abs=1e-9)
    assert np.log2(coarse["error"][-1] / fine["error"][-1]) > order - 0.5


@pytest.mark.long
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("shape", ["rod", "globe"])
def test_an_axis_or_a_centre_holds_no_source(solver_of, tmp_path, shape, order):
    coarse, fine = (
        run_of(solver_of, shape, tmp_path / str(n), f"grid.shape=[{n}]", order=order).series
        for n in (33, 129)
    )
    assert_totals_stay(coarse)
    assert np.log2(coarse["error"][-1] / fine["error"][-1]) / 2 > order - 0.15
    # A source would leave a cusp in the error, which is otherwise smooth and even.
    assert fine["near"][-1] == pytest.approx(fine["far"][-1], abs=fine["error"][-1] / 50)


@pytest.mark.long
@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("method", ["crank_nicolson", "esdirk4"])
def test_boxes_that_come_and_go_keep_the_totals(solver_of, tmp_path, order, method):
    settings = [
        "refine.levels=4",
        f"refine.tolerance={1e-4 if order == 2 else 2e-7}",
        f"time.method={method}",
    ]
    series = run_of(
        solver_of, "vessel", tmp_path, *settings, "time.end=0.3", "output.series_every=0.02", order=order
    ).series
    assert len(set(series["points"])) > 2
    assert_totals_stay(series)


@pytest.mark.long
def test_a_refined_centre_does_not_shorten_the_steps(solver_of, tmp_path):
    settings = ["time.tolerance=1e-6", "time.end=0.2"]
    plain = run_of(solver_of, "globe", tmp_path / "plain", *settings).series
    refined = run_of(
        solver_of, "globe", tmp_path / "refined", *settings, "refine.levels=3", "refine.tolerance=1e-6"
    ).series
    assert refined["levels"].max() > 0
    assert len(refined) < 3 * len(plain)  # a row for each step
    assert refined["error"].max() < (4.5 / 32) ** 2 / 12  # (k h)^2 / 12 on the base grid
    assert_totals_stay(refined)


@pytest.mark.parametrize("order", [2, 4])
def test_dissipation_keeps_them(solver_of, tmp_path, order):
    settings = ["scheme.dissipation=0.5", "refine.box.1.level=1", "refine.box.1.bbox=[0,0.5]"]
    assert_totals_stay(run_of(solver_of, "vessel", tmp_path, *settings, order=order).series)


@pytest.mark.parametrize("dissipation", [0, 0.5])
def test_an_explicit_method_keeps_them_too(solver_of, tmp_path, dissipation):
    settings = ["time.method=rk4", "time.step=1e-5", "time.end=0.005", "refine.box.1.level=1"]
    settings += [f"scheme.dissipation={dissipation}"]
    assert_totals_stay(run_of(solver_of, "vessel", tmp_path, *settings, "refine.box.1.bbox=[0,0.5]").series)


@pytest.mark.long
@pytest.mark.parametrize("order", ORDERS)
def test_a_fourth_derivative_keeps_its_total(solver_of, tmp_path, order):
    assert_totals_stay(run_of(solver_of, "film", tmp_path, order=order).series)


@pytest.mark.long
def test_boxes_that_follow_a_front_keep_its_speed(solver_of, tmp_path):
    plain = run_of(solver_of, "film", tmp_path / "plain").series
    refined = run_of(solver_of, "film", tmp_path / "refined", "refine.levels=3").series
    assert_totals_stay(refined)
    assert refined["c_total"][0] == pytest.approx(
        5, abs=0.25**4 / 100
    )  # the mesh's integral is of fourth order
    assert refined["error"][-1] < plain["error"][-1] / 2


@pytest.mark.long
def test_an_edge_that_meets_a_closed_wall_keeps_the_total_and_the_order(solver_of, tmp_path):
    coarse, fine = (
        run_of(solver_of, "basin", tmp_path / str(n), *CORNER, f"grid.shape=[{n},{n}]").series
        for n in (41, 81)
    )
    assert_totals_stay(coarse)
    assert np.log2(coarse["error"][-1] / fine["error"][-1]) > 1.8


@pytest.mark.long
@pytest.mark.parametrize(("settings", "ranks"), [([], 1), (['grid.symmetry=["y"]'], 1), ([], 2)])
def test_boxes_that_cross_a_periodic_end_keep_the_total(solver_of, tmp_path, settings, ranks):
    series = run_of(
        solver_of, "basin", tmp_path, *MOVING, *settings, "output.series_every=0.05", ranks=ranks
    ).series
    assert len(set(series["points"])) > 2
    assert_totals_stay(series)


def test_a_mirror_changes_no_matched_flux(solver_of, tmp_path):
    box = ["refine.box.1.level=1", "refine.box.1.bbox=[-0.2,0.6,-0.4,0.4]", "parameters.speed=1"]
    whole = run_of(solver_of, "basin", tmp_path / "whole", *box).series
    half = run_of(solver_of, "basin", tmp_path / "half", *box, 'grid.symmetry=["y"]').series
    assert half["error"] == pytest.approx(whole["error"], rel=1e-7)


@pytest.mark.long
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("on", "off"), [(0.3, 0.3001), (0.3, 9), (-1, 9)])
def test_a_level_that_a_wall_flux_calls_for_adds_nothing(solver_of, tmp_path, on, off, order):
    times = [f"parameters.on={on}", f"parameters.off={off}"]
    series = run_of(solver_of, "hotplate", tmp_path, *times, "output.series_every=step", order=order).series
    assert series["levels"].max() > series["levels"][0] or on < 0
    assert series["heat"] == pytest.approx(np.clip(series["t"], on, off) - max(on, 0), rel=1e-9, abs=1e-9)
