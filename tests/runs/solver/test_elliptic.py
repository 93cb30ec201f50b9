"""Elliptic problems that plain multigrid cannot solve, against known solutions."""

import numpy as np
import pytest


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


@pytest.mark.long
@pytest.mark.parametrize("jump", [1e-6, 1e3, 1e6])
@pytest.mark.parametrize("seam", [0.5, 0.4321])
def test_layers_are_exact_wherever_they_meet(layers, tmp_path, jump, seam):
    run = layers.run(tmp_path, f"parameters.jump={jump}", f"parameters.seam={seam}")
    assert error(run) < 1e-7 * max(1, 1 / jump)
    assert run.record["initial_cycles"] <= 25


@pytest.mark.parametrize("points", [50, 64, 100, 128, 200, 256])
def test_any_number_of_points_serves(operator2d, tmp_path, points):
    usual = operator2d.run(tmp_path / "usual")
    run = operator2d.run(tmp_path / "run", f"grid.shape=[{points},{points}]")
    assert error(run) * (points - 1) ** 2 == pytest.approx(error(usual) * 64**2, rel=0.01)
    assert run.record["initial_cycles"] <= 1.5 * usual.record["initial_cycles"]


@pytest.mark.parametrize("setting", ["parameters.k2=100", "parameters.drift=120", "grid.shape=[50,100]"])
def test_ranks_give_the_same(operator2d, tmp_path, setting):
    alone, shared = (operator2d.run(tmp_path / str(n), setting, ranks=n) for n in (1, 3))
    assert error(shared) == pytest.approx(error(alone), rel=1e-3)
