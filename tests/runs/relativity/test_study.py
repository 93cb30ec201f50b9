"""The study's runner, and the point masses that it holds the stars against."""

import math
import subprocess

import pytest
from study import catalogue, theories
from study.convergence import error_bar, observed_order
from study.jobs import PARAMS, Job, complete, cpu_seconds, find
from study.point_masses import elements
from tests.references.spherical import collapse

from kaup.solver import resolved_parameters


def test_newtonian_point_masses_obey_kepler():
    first, second, periastron, e = 0.3, 0.9, 50, 0.25
    mass, axis = first + second, periastron / (1 - e)
    momentum = first * second * math.sqrt(axis * (1 - e**2) / mass)
    kepler = (math.tau * math.sqrt(axis**3 / mass), e, 0)
    assert elements(first, second, periastron, momentum, 0) == pytest.approx(kepler, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("order", "error"), [(1, 1e-2), (2, 1e-4)])
def test_point_masses_precess_as_damour_and_schafer_found(order, error):
    """Their periastron advance (1988), where the terms that it leaves out are under `error`."""
    nu, r, j = 0.25, 2000, 48
    energy = j**2 / (2 * r**2) - 1 / r
    advance = 3 / j**2 * (1 + (order - 1) * ((5 - 2 * nu) / 2 * energy + (35 - 10 * nu) / (4 * j**2)))
    assert elements(0.5, 0.5, r, nu * j, order).precession == pytest.approx(math.tau * advance, rel=error)


@pytest.mark.parametrize("power", [2, 2.5, 4, 6])
def test_three_grids_give_the_order_and_a_bar_that_holds_the_limit(power):
    spacings = [1 / (n - 1) for n in catalogue.MERGER_GRIDS]
    values = [3 - 100 * spacing**power for spacing in spacings]
    assert observed_order(spacings, values) == pytest.approx(power, abs=0.01)
    assert abs(values[-1] - 3) < error_bar(values) < abs(values[0] - 3)


def test_values_that_do_not_close_in_have_no_order():
    assert math.isnan(observed_order([3, 2, 1], [1, 2, 1.5]))
    assert math.isnan(observed_order([3, 2, 1], [1, 1.1, 2]))
    assert error_bar([1, 2, 2]) > 0


@pytest.mark.long
def test_every_run_is_accepted():
    jobs = catalogue.THESIS + catalogue.IMPROVED + catalogue.MERGERS + theories.JOBS
    assert len({job.name for job in jobs}) == len(jobs)
    for job in jobs:
        assert resolved_parameters(PARAMS / job.file, job.overrides(job.end))["time"]["end"] == job.end


def test_a_run_is_extended_and_then_reused(tmp_path):
    job = Job("lump", "gaussian.toml", 3, {"grid.shape": [17] * 3})
    complete(job, tmp_path / "whole", 3)
    complete(job, tmp_path, 1.5)
    complete(job, tmp_path, 3)
    spent = cpu_seconds(find(job, tmp_path))
    complete(job, tmp_path, 1.5)
    assert cpu_seconds(find(job, tmp_path)) == spent > 0
    assert (tmp_path / "lump/series.csv").read_text() == (tmp_path / "whole/lump/series.csv").read_text()


@pytest.mark.long
def test_a_run_follows_its_hole_with_the_settings_of_each_stage(tmp_path, monkeypatch):
    monkeypatch.setattr("study.jobs._COLLAPSING_LEG", 2)
    monkeypatch.setattr("study.jobs.BIRTH", 1)
    star = {"star.1.phi0": 0.11, "star.1.scale": 1.01, "grid.bbox": [0, 32], "grid.shape": [513]}
    steps = {"time.method": "esdirk4", "time.tolerance": 1e-3, "refine.levels": 4, "limits.lapse": 0.1}
    later = {"time.max_step": 0.01, "output.series_every": 0.25}
    job = Job("hole", "maximal_isotropic.toml", 41.5, star | steps | {"scheme.order": 4}, accreting=later)
    complete(job, tmp_path, job.end)
    run = find(job, tmp_path)
    assert (run.info["status"], run.info["time"]) == ("done", job.end)
    assert run.info["results"]["horizon_time"] == collapse().first_row_with_a_horizon(0.5)
    assert list(run.series["t"][-3:]) == [41, 41.25, 41.5]
    assert run.series["dt"][-1] == pytest.approx(0.01)


def test_the_command_reports_on_the_runs_that_it_has(root, tmp_path):
    subprocess.run([root / "study/run", "thesis", "--only", "star_006_33", "--out", tmp_path], check=True)
    assert "| star_006_33 | done | 12.75 |" in (tmp_path / "thesis.md").read_text()
    assert (tmp_path / "family.png").exists()
