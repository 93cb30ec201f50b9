"""A solver has the kernels that its parameters need, and solves a large system at a point in a loop."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from kaup import load
from kaup.builder import build_solver
from kaup.builder.models import system_of
from kaup.builder.request import read_request, reply_of
from kaup.codegen.driver import LOWERING, dump
from kaup.codegen.errors import InputError

FILE = Path(__file__).with_name("models") / "network.toml"
SPECIES = np.arange(12)
GAPS = SPECIES[:, None] - SPECIES
RATES = -np.diag(1 + SPECIES) + GAPS % 5 - -GAPS % 5
START, STEP = np.cos(SPECIES), 0.002


def at_origin(folder):
    series = load(folder).series
    return np.array([series[f"at_origin{n}"][-1] for n in SPECIES])


def crank_nicolson(z):
    return np.linalg.solve(np.eye(12) - z / 2, np.eye(12) + z / 2)


def runge_kutta(z):
    return sum(np.linalg.matrix_power(z, n) / factorial for n, factorial in enumerate((1, 1, 2, 6, 24)))


def kernels(*settings):
    request = read_request(FILE, settings)
    listings = dump(system_of(request), request.needs, LOWERING).split("\n\n")
    return {listing.partition(":")[0] for listing in listings}


def test_kernels_follow_the_parameters():
    implicit, explicit = kernels(), kernels("time.method=RK4", "scheme.order=4")
    assert "stage_relax_order2" in implicit
    assert not [name for name in implicit if "order4" in name or "dissipate" in name]
    assert "dissipate_order2" in kernels("scheme.dissipation=0.1")
    assert "step_residuals_order4" in explicit
    assert not explicit & {"stage_relax_order2", "stage_relax_order4", "rate_order4", "step_residuals_order2"}
    damped = kernels("time.method=rk4", "scheme.dissipation=0.1")
    assert "damped_stage_order2" in damped
    assert not damped & {"explicit_stage_order2", "rate_order2", "dissipate_order2"}


@pytest.fixture
def own_file(tmp_path):
    """Of a model for which the cache has no solver with more kernels."""
    shutil.copy(FILE.with_suffix(".py"), tmp_path / "lone.py")
    (tmp_path / "lone.toml").write_text(FILE.read_text().replace("network", "lone"))
    return tmp_path / "lone.toml"


@pytest.mark.long
@pytest.mark.parametrize(
    "setting", ["time.method=esdirk4", "scheme.dissipation=0.1", "refine.levels=1", "output.checks=true"]
)
def test_a_solver_refuses_a_setting_whose_kernels_it_lacks(own_file, setting):
    request = read_request(own_file, ["time.method=rk4"])
    with pytest.raises(InputError, match=f"{setting.partition('=')[0]}: this solver was built without"):
        reply_of(build_solver(request), [*request.arguments, "--set", setting, "--check"])


@pytest.mark.long
def test_a_resume_builds_the_kernels_of_its_new_method(kaup, tmp_path):
    kaup.run(FILE, tmp_path, "time.method=rk4")
    kaup("resume", tmp_path, "--no-plot", "--set", "time.method=crank_nicolson", "--set", "time.end=0.2")
    first, second = (np.linalg.matrix_power(step(STEP * RATES), 50) for step in (runge_kutta, crank_nicolson))
    assert at_origin(tmp_path) == pytest.approx(second @ first @ START, abs=1e-9)


def test_one_sweep_solves_a_stiff_dense_linear_system(kaup, tmp_path):
    """A second one finds that it has."""
    kaup.run(FILE, tmp_path, "parameters.speed=300", "time.end=0.01")
    assert 1 <= json.loads((tmp_path / "run.json").read_text())["sweeps_per_step"] <= 2
    exact = np.linalg.matrix_power(crank_nicolson(300 * STEP * RATES), 5) @ START
    assert at_origin(tmp_path) == pytest.approx(exact, abs=1e-12)


def test_a_vanishing_pivot_does_not_spoil_the_answer(kaup, tmp_path):
    """The first one is 1 - z/2, where z is the step times the first species' own rate."""
    speed = 2 / (STEP * RATES[0, 0])
    kaup.run(FILE, tmp_path, f"parameters.speed={speed}", f"time.end={2 * STEP}")
    exact = np.linalg.matrix_power(crank_nicolson(speed * STEP * RATES), 2) @ START
    assert at_origin(tmp_path) == pytest.approx(exact, abs=1e-8)
