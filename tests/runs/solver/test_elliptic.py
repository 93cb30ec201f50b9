"""Elliptic problems that plain multigrid cannot solve, against known solutions."""

from pathlib import Path

import numpy as np
import pytest

MODELS = Path(__file__).parent / "models"
long = pytest.mark.long


def error(folder):
    return folder.series["error"][0]


@pytest.mark.parametrize(
    "setting", ["drift=20", "drift=120", "whirl=240", "k2=18", "k2=19.5", "k2=100", "k2=3990", "k2=-1e6"]
)
def test_drift_and_waves_converge_at_second_order(operator2d, tmp_path, setting):
    sizes = (129, 257) if setting == "k2=3990" else (65, 129)
    coarse, fine = (
        operator2d.run(tmp_path / str(n), f"parameters.{setting}", f"grid.shape=[{n},{n}]") for n in sizes
    )
    assert np.log2(error(coarse) / error(fine)) == pytest.approx(2, abs=0.15)
    assert not fine.record["warnings"]


def test_drift_that_the_grid_does_not_resolve_is_warned_of(operator2d, tmp_path):
    assert "Peclet" in operator2d.run(tmp_path, "parameters.drift=400").record["warnings"][0]


@long
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("jump", [1e-6, 1e3, 1e6])
@pytest.mark.parametrize("seam", [0.5, 0.4321])
def test_layers_are_exact_wherever_they_meet(layers, tmp_path, jump, seam, ranks):
    run = layers.run(tmp_path, f"parameters.jump={jump}", f"parameters.seam={seam}", ranks=ranks)
    assert error(run) < 1e-7 * max(1, 1 / jump)
    assert run.record["initial_cycles"] <= 25


@pytest.mark.parametrize("points", [50, 64, 100, 128, 200, 256])
def test_any_number_of_points_serves(operator2d, tmp_path, points):
    usual = operator2d.run(tmp_path / "usual")
    run = operator2d.run(tmp_path / "run", f"grid.shape=[{points},{points}]")
    assert error(run) * (points - 1) ** 2 == pytest.approx(error(usual) * 64**2, rel=0.01)
    assert run.record["initial_cycles"] <= 1.5 * usual.record["initial_cycles"]


@pytest.mark.parametrize(
    "setting",
    [
        "parameters.k2=100",
        "parameters.drift=120",
        "grid.shape=[50,100]",
        pytest.param("parameters.whirl=240", marks=long),
    ],
)
def test_ranks_give_the_same(operator2d, tmp_path, setting):
    alone, shared = (operator2d.run(tmp_path / str(n), setting, ranks=n) for n in (1, 3))
    assert error(shared) == pytest.approx(error(alone), rel=1e-3)


@pytest.fixture(scope="module")
def walls(solver_of):
    return solver_of(MODELS / "walls.toml", ["scheme.order=4"])


def on_two_grids(walls, tmp_path, order, ranks, *settings):
    return [
        walls.run(tmp_path / str(n), f"scheme.order={order}", f"grid.shape=[{n},{n}]", *settings, ranks=ranks)
        for n in (50, 99)
    ]


@long
@pytest.mark.parametrize(("order", "ranks"), [(2, 1), (4, 1), (4, 2)])
def test_radiating_walls_are_solved_from_zero_where_the_matrix_is_singular(walls, tmp_path, order, ranks):
    coarse, fine = on_two_grids(walls, tmp_path, order, ranks)
    assert np.log2(error(coarse) / error(fine)) > order - 0.3


@long
@pytest.mark.parametrize(("order", "ranks"), [(2, 1), (4, 1), (2, 2)])
def test_insulated_walls_take_a_source_that_balances_to_truncation_error(walls, tmp_path, order, ranks):
    runs = on_two_grids(walls, tmp_path, order, ranks, "boundary.walls=insulated")
    coarse, fine = (run.series["above"][0] - run.series["below"][0] for run in runs)
    assert np.log2(coarse / fine) > order - 0.3


@long
@pytest.mark.parametrize("ranks", [1, 2])
def test_insulated_walls_refuse_a_source_with_a_mean(walls, tmp_path, ranks):
    settings = ["boundary.walls=insulated", "parameters.mean=1"]
    assert "must balance" in walls(walls.file, "--out", tmp_path, *settings, status=1, ranks=ranks).stderr


@long
@pytest.mark.parametrize(("order", "ranks"), [(2, 1), (4, 1), (2, 2)])
def test_a_fold_is_reached_from_below_and_refused_from_above(walls, tmp_path, order, ranks):
    """Bratu's problem on the unit square has its fold at 6.8081, with a peak of 1.392."""
    settings = ["boundary.walls=cold", f"scheme.order={order}"]
    near = walls.run(tmp_path / "near", *settings, "parameters.heating=6.8", ranks=ranks)
    assert 1.3 < near.series["top"][0] < 1.392
    past = walls(
        walls.file, "--out", tmp_path / "past", *settings, "parameters.heating=6.82", status=1, ranks=ranks
    )
    assert "Newton" in past.stderr


@long
def test_four_wavelengths_cross_a_room(solver_of, tmp_path):
    assert error(solver_of(MODELS / "room.toml").run(tmp_path)) < 1e-6
