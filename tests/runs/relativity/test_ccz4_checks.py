"""Kaup's own checks on ccz4: `verify`, error bars, ranks, resumption, and the watch on the constraints.

A solver of this size takes minutes to compile. So most tests share a copy of the model that has one of its
numbers as a parameter, and a file that asks for every kind of kernel.
"""

import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from tests.runs.relativity.gauge_wave import PERIODIC_BOX, write_gauge_wave
from tests.runs.test_verify_faults import diagnosis_with

from kaup import load
from kaup.builder.request import read_request
from kaup.codegen.model.system import Parameter
from kaup.support.own_files import checkpoints
from kaup.verification.study import examine, prepare

pytestmark = pytest.mark.long
# A lump of the scalar field with no more symmetry than the grid, and strong enough to stir every field
LUMP = """
model = "mistyped.py"
grid = { shape = [21, 21, 21], bbox = [-11, 11, -11, 11, -11, 11], symmetry = ["x", "y", "z"] }
time = { end = 1, step = 0.25 }
refine.box = [{ level = 1, bbox = [-4.4, 4.4, -4.4, 4.4, -4.4, 4.4] }]
gaussian = [{ amplitude = 0.04, width = [2.8, 2.5, 2.2], frequency = 1 }]
output.checks = true
"""


@pytest.fixture(scope="module")
def lump(root, tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("lump"), (root / "equations/ccz4.py").read_text()
    (folder / "mistyped.py").write_text(
        text.replace("(S - 3 * rho)", '(S - model.parameter("three", 3) * rho)')
    )
    (folder / "lump.toml").write_text(LUMP)
    return folder / "lump.toml"


def test_a_slanted_gauge_wave_verifies(kaup, file_with, tmp_path):
    """The lump does not: as it is not stationary, its data disagree with Sommerfeld's condition."""
    write_gauge_wave(data := tmp_path / "wave.h5", [65] * 3, np.array([1, 1, -1]), 0.01)
    keys = PERIODIC_BOX | {"grid": {"shape": [65] * 3, "bbox": [0, 1] * 3}, "initial.file": str(data)}
    kaup("verify", file_with(keys | {"time": {"end": 0.05, "courant": 0.25}}), "--out", tmp_path / "out")


def test_a_wrong_term_shows_in_the_constraints(kaup, lump, tmp_path):
    def violation(three, points):
        out, settings = tmp_path / f"{three}_{points}", ("accuracy.estimate=false", "limits.constraints=0")
        kaup.run(lump, out, f"parameters.three={three}", f"grid.shape={[points] * 3}", *settings)
        return load(out).series["check_momentum_x"][-1]

    right, wrong = ([violation(three, points) for points in (21, 41)] for three in (3, 2))
    assert right[1] < right[0] / 12
    assert wrong[1] == pytest.approx(wrong[0], rel=0.1)
    assert wrong[1] > 100 * right[1]


def test_the_error_bars_hold(kaup, lump, tmp_path):
    kaup.run(lump, tmp_path / "run")
    kaup.run(lump, tmp_path / "fine", "grid.shape=[61, 61, 61]", "time.step=0.125", "accuracy.estimate=false")
    run, fine = load(tmp_path / "run"), load(tmp_path / "fine")
    for column in "adm_mass", "noether_charge", "alpha_min", "phi_max", "hamiltonian":
        error = run.series[column] - np.interp(run.series["t"], fine.series["t"], fine.series[column])
        assert 1 / 3 < run.errors[column].max() / np.abs(error).max() < 3, column


def test_it_resumes_exactly_and_on_two_ranks(kaup, lump, tmp_path):
    settings = (
        "grid.shape=[25, 25, 25]",
        "waves.radii=[5]",
        "output.series_every=0.25",
        "accuracy.estimate=false",
    )
    kaup.run(lump, whole := tmp_path / "whole", *settings)
    kaup.run(lump, shared := tmp_path / "shared", *settings, flags=["--ranks", "2"])
    kaup.run(lump, broken := tmp_path / "broken", *settings, "time.end=0.5")
    kaup("resume", broken, "--no-plot", "--set", "time.end=1")
    for name in "series.csv", "psi4.csv":
        assert (broken / name).read_bytes() == (whole / name).read_bytes()
    one, two = (load(each).series | load(each).tables["psi4"] for each in (whole, shared))
    for column, values in one.items():
        assert two[column] == pytest.approx(values, abs=1e-9, nan_ok=True), column


def test_a_run_that_loses_its_constraints_keeps_a_good_checkpoint(kaup, lump, tmp_path):
    """Damping of the wrong sign makes them grow."""
    settings = "parameters.kappa1=-0.5", "time.end=30", "output.checkpoint_every=0.5"
    told = kaup.run(lump, tmp_path, *settings, status=1).stderr
    run = load(tmp_path)
    t, shares = run.series["t"], np.hypot(run.series["hamiltonian"], run.series["momentum_constraint"])
    shares /= np.maximum.accumulate(run.series["curvature"])
    assert run.info["failure"]["code"] == "constraints_lost"
    assert run.info["failure"]["time"] == t[-1]
    assert shares[-1] > 0.3
    place = re.findall(r"largest at \((.*?)\)", told)[-1].split(",")
    assert list(map(float, place)) == pytest.approx(
        [run.series[f"constraint_max_{x}"][-1] for x in "xyz"], abs=0.05
    )
    step = max(checkpoints(tmp_path))
    assert step == run.info["checkpoint_step"]
    assert np.interp(step * run.info["dt"], t, shares) < 0.15
    kaup("resume", tmp_path, "--no-plot", "--set", "limits.constraints=0", status=1)
    failure = load(tmp_path).info
    assert failure["failure"]["time"] > t[-1]
    assert max(checkpoints(tmp_path)) == failure["checkpoint_step"]


def test_a_manufactured_solution_passes_and_names_a_fault_in_each_equation(root, tmp_path):
    """The parameter `faulty` makes the kernels of the field with that number differ from the model."""
    switch = sp.Symbol("faulty", real=True)

    def spoilt(system):
        equations = dict(system.solver_equations)
        for number, field in enumerate(system.fields):
            if field.kind != "held":
                slip = field.function.diff(system.coordinates[0], 1 if field.kind == "evolved" else 2) / 100
                equations[field.name] += sp.Piecewise((1, sp.Eq(switch, number)), (0, True)) * slip
        parameters = (*system.parameters, Parameter(switch, -1, ""))
        start = system.start and spoilt(system.start)
        return replace(system, solver_equations=equations, parameters=parameters, start=start)

    request = read_request(root / "params/ccz4.toml", ["refine.levels=0", "time.courant=0.25"])
    passing, small = (prepare(request, grids, True, spoilt) for grids in ((), (11, 21, 41)))
    assert examine(passing, tmp_path).diagnosis is None
    for number, field in enumerate(small.system.fields):
        if not field.name.startswith("initial_Pi"):  # which has no equation
            diagnosis = diagnosis_with(small, {"faulty": number}, tmp_path)
            assert (diagnosis.cause, diagnosis.equation) == ("equation", field.name), diagnosis
