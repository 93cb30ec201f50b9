"""Refined meshes, against known solutions and uniform grids."""

import numpy as np
import pytest

HILL = ["parameters.bump=1", "parameters.width=0.06", "parameters.speed=0.2", "parameters.kappa=0.01"]
MOVING = [*HILL, "refine.levels=2", "refine.tolerance=1e-4", "time.step=0.02", "output.series_every=0.1"]


def boxes(*boxes):
    return [
        f"refine.box.{n}.{pair}" for n, box in enumerate(boxes, 1) for pair in (f"level={n}", f"bbox={box}")
    ]


NESTED = boxes([0, 0.75, 0.25, 0.75], [0.25, 0.5, 0.375, 0.625])


@pytest.mark.parametrize(
    ("order", "method"), [(2, "crank_nicolson"), pytest.param(4, "esdirk4", marks=pytest.mark.long)]
)
def test_three_levels_keep_the_order_in_the_maximum_norm(request, tmp_path, order, method):
    solver = request.getfixturevalue("known" if order == 2 else "known4")
    settings = [*HILL, *NESTED, "parameters.width=0.2", f"scheme.order={order}", f"time.method={method}"]
    coarse, fine = (
        solver.run(
            tmp_path / str(n),
            *settings,
            f"grid.shape=[{n + 1},{n + 1}]",
            f"time.step={1 / n}",
            "time.end=0.25",
        )
        for n in (32, 64)
    )
    assert fine.series["levels"][-1] == 2
    for column in ("error_u", "error_w"):
        assert np.log2(coarse.series[column][-1] / fine.series[column][-1]) > order - 0.2


def test_a_source_a_500th_of_the_box_wide_needs_a_100th_of_the_points(operator2d, tmp_path):
    narrow = "parameters.width=0.002"
    run = operator2d.run(tmp_path / "refined", narrow, "refine.levels=6", "refine.tolerance=1e-6")
    # The error of the five-point stencil at the peak of a Gaussian is h^2 / (4 width^2).
    spacing = 1 / (64 * 2**6)
    assert run.series["error"][0] < 2 * spacing**2 / (4 * 0.002**2)
    assert run.series["points"][0] < 0.01 / spacing**2


def test_twelve_levels_converge_at_a_fifth_a_cycle(operator2d, tmp_path):
    halves = [0.4 / 2**level for level in range(1, 13)]
    run = operator2d.run(tmp_path, *boxes(*([0.45 - d, 0.45 + d, 0.52 - d, 0.52 + d] for d in halves)))
    residuals = run.record["initial_residuals"]
    assert run.series["levels"][0] == 12
    assert (residuals[6] / residuals[1]) ** (1 / 5) <= 0.2  # later cycles meet round-off on the finest level


def test_moving_boxes_are_as_good_as_a_uniform_grid(known, tmp_path):
    refined = known.run(tmp_path / "refined", *MOVING, "grid.shape=[33,33]")
    uniform = known.run(tmp_path / "uniform", *HILL, "time.step=0.02", "grid.shape=[129,129]")
    assert refined.series["error_u"][-1] < 1.5 * uniform.series["error_u"][-1]
    assert refined.series["points"].max() < 0.5 * 129**2
    assert len(set(np.genfromtxt(refined.path / "boxes.csv", delimiter=",", names=True)["t"])) > 2


@pytest.mark.parametrize("steps", ["time.step=0.02", "time.tolerance=1e-4"])
def test_a_resumed_run_is_the_unbroken_one_across_regrids(known, tmp_path, steps):
    settings = [*MOVING, steps, "output.checkpoint_every=0.5"]
    whole = known.run(tmp_path / "whole", *settings)
    broken = known.run(tmp_path / "broken", *settings, "time.end=0.5")
    known.resume(broken, "time.end=1")
    for name in ("series.csv", "boxes.csv"):
        assert broken.contents()[name] == whole.contents()[name]


def test_threads_change_nothing_and_ranks_only_round_off(known, tmp_path):
    settings = [*MOVING, "grid.shape=[65,65]", "time.end=0.3"]
    alone = known.run(tmp_path / "alone", *settings, "--threads", "1")
    threaded = known.run(tmp_path / "threaded", *settings, "--threads", "3")
    shared = known.run(tmp_path / "shared", *settings, ranks=3)
    assert threaded.contents()["series.csv"] == alone.contents()["series.csv"]
    assert shared.series["error_u"] == pytest.approx(alone.series["error_u"], rel=1e-3, abs=1e-12)


@pytest.mark.long
def test_a_pulse_leaves_a_fine_box_with_little_reflection_and_nothing_grows(pulse, tmp_path):
    settings = [*boxes([0.25, 0.75]), "parameters.width=0.1", "output.series_every=0.5", "time.end=100"]
    series = pulse.run(tmp_path, *settings, "time.courant=2").series
    assert series["leftward"][1] < 1e-3
    assert series["energy"] == pytest.approx(series["energy"][0], rel=1e-3)


def test_a_run_that_wants_more_levels_says_so_once(known, tmp_path):
    run = known.run(tmp_path, *MOVING, "refine.levels=1")
    assert sum("refine.levels" in warning for warning in run.record["warnings"]) == 1


@pytest.mark.parametrize("bbox", [[0.5, 0.2, 0, 1], [0, 2, 0, 1]])
def test_a_bad_box_is_refused(known, tmp_path, bbox):
    assert "refine.box.1.bbox" in known(known.file, "--out", tmp_path, *boxes(bbox), status=2).stderr
