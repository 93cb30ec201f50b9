"""A good guess saves iterations, and changes no result."""

from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.long
H, STEP, STEPS = 1 / 32, 0.04, 500


@pytest.fixture(scope="module")
def chord(solver_of):
    return solver_of(Path(__file__).parent / "models" / "chord.toml")


def exact(steps):
    """After so many of Crank-Nicolson's steps. The second mode has five in a period."""
    u = 0
    for number, amplitude in ((1, 1), (11, 1 / 3)):
        frequency = 2 / H * np.sin(number * np.pi * H / 2)
        turn = 2 * np.arctan(frequency * STEP / 2)
        u += amplitude * np.cos(steps * turn) * np.sin(number * np.pi * H * np.arange(33))
    return u


@pytest.mark.parametrize("level", [0, 100])
def test_two_oscillations_are_foreseen(chord, tmp_path, level):
    """Their changes obey a linear recurrence of four terms, so a guess that has learnt it is exact.

    Each step then does the least that a step can, a sweep on each side of a cycle, and adds no error.
    """
    tolerance, learning = 1e-3, STEPS // 5
    settings = (f"parameters.level={level}", f"scheme.relative_tolerance={tolerance}")
    start, whole = (
        chord.run(tmp_path / str(n), *settings, f"time.end={n * STEP}") for n in (learning, STEPS)
    )
    for work, least in (("sweeps_per_step", 2), ("cycles_per_step", 1)):
        later = round(STEPS * whole.record[work] - learning * start.record[work])
        assert later <= least * (STEPS - learning), work
    allowed_in_one_step = tolerance * np.abs(exact(1) - exact(0)).max()
    assert whole.arrays()["u"] == pytest.approx(level + exact(STEPS), rel=0, abs=allowed_in_one_step)


def test_the_default_tolerance_leaves_a_constraint_well_within_its_truncation_error(chord, tmp_path):
    fields = chord.run(tmp_path).arrays()
    residual = np.diff(fields["w"], 2) / H**2 - fields["u"][1:-1]
    truncation = np.diff(fields["u"], 2) / 12
    assert np.linalg.norm(residual) < 0.01 * np.linalg.norm(truncation)


@pytest.mark.parametrize("steps", [1, 2, 3, 5, 9, 13, 43])
def test_a_run_resumes_byte_for_byte_however_much_of_its_past_it_knows(chord, tmp_path, steps):
    run = chord.run(tmp_path / "broken", f"time.end={steps * STEP}")
    chord.resume(run, "time.end=2")
    whole = chord.run(tmp_path / "whole", "time.end=2")
    for name, values in whole.arrays().items():
        np.testing.assert_array_equal(run.arrays()[name], values)
