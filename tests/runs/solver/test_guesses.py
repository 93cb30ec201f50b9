"""A good guess saves iterations, and changes no result."""

from pathlib import Path

import numpy as np
import pytest

H, STEP, STEPS = 1 / 32, 0.04, 500


@pytest.fixture(scope="module")
def chord(solver_of):
    return solver_of(Path(__file__).parent / "models" / "chord.toml")


def modes():
    """Each one's eigenvalue, and its values after Crank-Nicolson's steps. The second has five in a period."""
    for number, amplitude in ((1, 1), (11, 1 / 3)):
        frequency = 2 / H * np.sin(number * np.pi * H / 2)
        turn = 2 * np.arctan(frequency * STEP / 2)
        yield -(frequency**2), amplitude * np.cos(STEPS * turn) * np.sin(number * np.pi * H * np.arange(33))


@pytest.mark.parametrize("level", [0, 100])
def test_two_oscillations_are_foreseen(chord, tmp_path, level):
    run = chord.run(tmp_path, f"parameters.level={level}", "scheme.relative_tolerance=1e-3")
    np.testing.assert_allclose(run.arrays()["u"], level + sum(u for _, u in modes()), rtol=0, atol=2e-3)
    # The least that a step can do is a sweep on each side of a cycle.
    assert run.record["sweeps_per_step"] < 2.2
    assert run.record["cycles_per_step"] < 1.1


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
