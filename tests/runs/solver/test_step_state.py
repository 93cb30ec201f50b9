"""What a step leaves behind it belongs to that step, and to no earlier iteration or attempt."""

from pathlib import Path

import numpy as np
import pytest


@pytest.mark.long
def test_the_walls_hold_the_far_field_of_the_accepted_source(solver_of, tmp_path):
    swelling = solver_of(Path(__file__).parent / "models" / "swelling.toml")
    fields = swelling.run(tmp_path, "scheme.relative_tolerance=0.1", "output.fields_every=1.5").arrays()
    x, y, z = np.meshgrid(*[np.linspace(-6, 6, 33)] * 3, indexing="ij")
    distance = np.sqrt((x + 6) ** 2 + (y + 6) ** 2 + (z + 6) ** 2)
    green = -np.sum(fields["u"].ravel()[1:] / distance.ravel()[1:]) * (12 / 32) ** 3 / (4 * np.pi)
    assert fields["u"].max() > 2
    assert fields["V"][0, 0, 0] == pytest.approx(green, rel=1e-7)


def test_the_three_level_residual_converges_below_single_precision(known, tmp_path):
    def residual(step):
        settings = [f"time.step={step}", "time.end=2e-3", "scheme.relative_tolerance=1e-12"]
        return known.run(tmp_path / str(step), *settings, "parameters.kappa=0").series["ires2_u"][-1]

    coarse, fine = residual(4e-4), residual(2e-4)
    assert fine < 1e-3 * np.finfo(np.float32).eps / 2e-4
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("method", ["crank_nicolson", "esdirk4"])
def test_a_step_that_failed_in_mid_run_leaves_no_trace(ripple, tmp_path, method):
    settings = [f"time.method={method}", "scheme.relative_tolerance=1e-10"]
    run = ripple.run(tmp_path / "broken", *settings, "time.end=1")
    ripple.resume(run, "time.end=2", "scheme.max_iterations=1", status=1)
    ripple.resume(run, "scheme.max_iterations=50")
    assert run.results() == ripple.run(tmp_path / "whole", *settings, "time.end=2").results()
