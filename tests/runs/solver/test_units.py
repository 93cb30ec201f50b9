"""The answer and the work do not depend on the units."""

from pathlib import Path

import numpy as np
import pytest

BASE = ["parameters.bump=1", "parameters.width=0.2", "parameters.speed=0.2"]


def seeded_scales(seed):
    return 10 ** np.random.default_rng(seed).uniform(-12, 12, 4)


@pytest.fixture(scope="module", params=["known", pytest.param("sphere", marks=pytest.mark.long)])
def coupled(request, solver_of):
    """With an elliptic constraint in a square, or with radial ones."""
    return solver_of(Path(__file__).parent / "models" / f"{request.param}.toml")


@pytest.mark.parametrize("control", ["time.step", "time.tolerance"])
@pytest.mark.parametrize("seed", range(6))
def test_a_coupled_model_in_other_units(coupled, tmp_path, control, seed):
    is_radial = coupled.file.stem == "sphere"

    def run(name, size_u, size_w, side, period, offset):
        values = {"size_u": size_u, "size_w": size_w, "period": period, "offset": offset * size_u}
        return coupled.run(
            tmp_path / name,
            *([] if is_radial else BASE),
            *(f"parameters.{key}={value}" for key, value in values.items()),
            f"grid.bbox={[0, float(side)] * (1 if is_radial else 2)}",
            f"time.end={period * 0.999}",
            f"output.series_every={period}",
            "output.slices_every=0",
            "output.checkpoint_every=0",
            f"{control}={period / 20 if control == 'time.step' else 1e-4}",
        )

    plain, scaled = run("plain", 1, 1, 1, 1, 0), run("scaled", *seeded_scales(seed), 1e6 * (seed % 2))
    # An offset's round-off moves controlled steps, and with them the error in time and the few steps that
    # sweeps take before a direct solve does.
    is_shaken = is_radial and seed % 2 and control == "time.tolerance"
    slack = 1e-4 / 100 if is_shaken else 0
    for column in ("error_u", "error_w"):
        assert plain.series[column][-1] < (1e-3 if is_radial else 0.1)
        assert scaled.series[column][-1] == pytest.approx(plain.series[column][-1], rel=1e-3, abs=slack)
    for work in ("steps", "cycles_per_step", "sweeps_per_step"):
        assert scaled.record[work] <= 1.1 * plain.record[work] + (is_shaken and work.startswith("sweeps"))
    assert not scaled.record["warnings"]


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_an_absolute_tolerance_neither_passes_a_wrong_answer_nor_fails_at_round_off(known, tmp_path, size):
    scales = [f"parameters.size_u={size}", f"parameters.size_w={size}", "scheme.tolerance=1e-7"]
    plain, scaled = known.run(tmp_path / "plain", *BASE), known.run(tmp_path / "scaled", *BASE, *scales)
    assert scaled.series["error_u"][-1] == pytest.approx(plain.series["error_u"][-1], rel=1e-3)
