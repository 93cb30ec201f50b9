"""Whole runs with random mixes of features, against manufactured solutions.

For other seeds than the usual ones: KAUP_SEEDS=0:1000 pytest tests/runs/random -n 2
"""

import numpy as np
import pytest
from tests.runs.random.draws import PROBE, RUNS_PER_MODEL, Draw, chosen_seeds

from kaup import load

NOISE = 1e-8  # round-off, and what the solves leave
IN_CI = [*range(10, 13), 16, 23]  # 23 resumes, with dissipation and an extension
HIGH_ORDERS = [
    seed for model in (100, 102, 105, 107, 115, 119, 129) for seed in range(10 * model, 10 * model + 3)
]
WITH_GLOBALS = [seed for model in (310, 311, 312, 315, 317) for seed in range(10 * model, 10 * model + 3)]
FOLLOWING_BOXES = range(3200, 3260, 5)
SUBCYCLED = [3241, 3627]
FIRST_ORDER_SYSTEMS = [3621, 3625, 3626, 3673, 3675]
WITH_PETSC = [3501]
# The companion's grid is too coarse for the probe's error to be of the scheme's order.
SMALL_BAR = pytest.mark.xfail(strict=True, reason="the probe's error is two to three times its bar")
ONCE_WRONG = [353, 502, 533, 620, 885, 893]
DECLARING = [910, 911, 912, 930, 950]
WITH_TENSOR = [4000, 4010, 4011, 4020, 4030]


def seeds():
    if chosen := chosen_seeds():
        return chosen
    longer = (seed for seed in range(20 * RUNS_PER_MODEL) if seed not in IN_CI and seed % RUNS_PER_MODEL < 5)
    return [
        *IN_CI,
        *(
            pytest.param(seed, marks=pytest.mark.long)
            for seed in (
                *longer,
                *HIGH_ORDERS,
                *FOLLOWING_BOXES,
                *SUBCYCLED,
                *FIRST_ORDER_SYSTEMS,
                *WITH_GLOBALS,
                *DECLARING,
                *WITH_TENSOR,
                *WITH_PETSC,
                *ONCE_WRONG,
            )
        ),
        *(pytest.param(seed, marks=[pytest.mark.long, SMALL_BAR]) for seed in (3518, 4001)),
    ]


def _goal(seed, draw):
    """For --accuracy, which takes a file's data as exact, and does not hold for a resumption."""
    is_suited = draw.is_easy and not (draw.data or draw.equations.has_file or draw.resumes)
    return {1: 1e-4, 2: 1e-3}.get(len(draw.shape)) if is_suited and seed % 5 == 4 else None


def _check_shells(run, draw):
    """Against the solver's own probe and integral. The trapezoidal rule is of second order at a wall."""
    last, length, height = (run.fields + run.slices)[-1], draw.numbers["L"], draw.numbers["A"]
    _, (middle,) = last.profile("u", length * np.array(PROBE[: len(draw.shape)]), radii=[0])
    assert middle / height == pytest.approx(run.series["probe"][-1], abs=1e-2)
    square = last.spectrum("u")[1].sum() / height**2 * 2 ** len(draw.shape)
    assert square == pytest.approx(run.series["square"][-1], rel=2e-2)


@pytest.mark.parametrize("seed", seeds())
def test_a_run_is_right_or_says_that_it_is_not(kaup, seed, tmp_path):
    draw = Draw.of(seed)
    out, ranks = tmp_path / "run", ("--ranks", draw.ranks)
    first_end = draw.end * (0.6 if draw.resumes else 1)
    goal = _goal(seed, draw)
    flags = (*ranks, *[f"--accuracy={goal}"] * bool(goal))
    done = kaup.run(
        draw.write(tmp_path), out, f"time.end={first_end}", *draw.settings, flags=flags, status=None
    )
    if draw.resumes and done.returncode in (0, 3):
        done = kaup("resume", out, "--no-plot", "--set", f"time.end={draw.end}", *ranks, status=None)
    assert done.returncode == 0 or not draw.is_easy, f"{draw}\n{done.stderr}"
    if done.returncode != 0:
        assert done.returncode != 2 or "unstable" in done.stderr or "falls between" in done.stderr, (
            done.stderr
        )
        return
    run = load(out)
    assert (run.info["status"], run.series["t"][-1]) == ("done", draw.end)
    for key, value in draw.defaults.items():
        table, name = key.split(".")
        assert run.info["parameters"][table][name] == value
    # The limit holds for a field's mean error, and an estimate may be off by a factor of 2.
    limit = goal or run.info["parameters"]["accuracy"]["limit"]
    assert run.series["total_error"].max() < 2 * limit * run.series["total_size"].max(), draw
    if draw.is_easy and len(draw.shape) < 3 and not draw.equations.is_stretched:
        _check_shells(run, draw)
    for box in run.slices[-1].boxes:
        assert box["density"] == pytest.approx((box["u"] / draw.numbers["A"]) ** 2, abs=1e-12)
    if draw.is_easy:  # the place of the peak is at least as good as the best point
        series = run.series
        heights = draw.exact_at(series["t"], [series[f"peak_{x}"] for x in run.info["model"]["coordinates"]])
        assert (heights >= series["peak"] - 3 * series["error"] - 1e-4).all(), draw
    if not run.info["accuracy"]["rough"]:
        for column, exact in draw.exact_columns(run.series["t"]).items():
            error, bar = np.abs(run.series[column] - exact).max(), run.errors[column].max()
            assert error <= 2 * bar + NOISE, (
                f"{column}: the error is {error:.2g}, and the bar {bar:.2g}\n{draw}"
            )


@pytest.mark.long
@pytest.mark.parametrize("points", [21, 33])
def test_a_run_on_petsc_resumes_exactly(kaup, tmp_path, points):
    """The first grid's matrix is factorised, and the second one's is solved by iteration."""
    file, told = Draw.of(3518).write(tmp_path), {"PETSC_OPTIONS": "-kaup_ksp_converged_reason"}
    settings = (f"grid.shape={[points] * 3}", "time.step=0.01", "accuracy.estimate=false")
    said = kaup.run(file, tmp_path / "whole", "time.end=0.05", *settings, env=told).stdout
    assert ("CONVERGED_RTOL" if points > 21 else "CONVERGED_ITS") in said
    kaup.run(file, tmp_path / "parts", "time.end=0.03", *settings)
    kaup("resume", tmp_path / "parts", "--no-plot", "--set", "time.end=0.05")
    whole, parts = (load(tmp_path / name).series for name in ("whole", "parts"))
    assert (whole["square"][-1], whole["error"][-1]) == (parts["square"][-1], parts["error"][-1])
