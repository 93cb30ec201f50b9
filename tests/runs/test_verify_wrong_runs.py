"""`kaup verify` passes no run that is wrong on all its grids or on the file's own, and fails no right one."""

import math
from dataclasses import replace

import pytest
import sympy as sp

from kaup.builder.request import read_request
from kaup.verification.study import examine, prepare

pytestmark = pytest.mark.long

LINE = """
from sympy import *
from kaup import *
model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
"""
REACTION = """
w, rate = u - x, model.parameter("rate", 0)
model.evolve(u, model.parameter("diffusivity", 1) * D(u, x, 2) + rate * w * (1 - w**2))
model.boundary(u, Dirichlet(x))
model.initial(u, x + model.parameter("seed", 1) * sin(pi * x))
model.probe("bump", w, [0.5])
"""
WAVE = """
v = model.field("v")
model.evolve(u, v)
model.evolve(v, D(u, x, 2))
model.boundary([u, v], Periodic())
model.initial(u, sin(2 * pi * x))
model.initial(v, 2 * pi * cos(2 * pi * x))
"""


@pytest.fixture
def verify(tmp_path):
    def run(model, points, *settings, resolutions=(), transform=None):
        (tmp_path / "line.py").write_text(LINE + model)
        keys = ['model = "line.py"', f"grid = {{shape = [{points}], bbox = [0, 1]}}", *settings]
        (tmp_path / "line.toml").write_text("\n".join(keys))
        return examine(
            prepare(read_request(tmp_path / "line.toml"), resolutions, transform=transform), tmp_path
        )

    return run


def test_a_step_that_outlasts_the_decay_is_blamed(verify):
    """Crank-Nicolson multiplies the mode by -0.51 in each step, where it should fall to 0.002."""
    findings = verify(REACTION, 65, "parameters.diffusivity = 100", "time = {end = 0.01875, step = 0.00625}")
    assert findings.diagnosis.cause == "inaccurate"
    assert "steps are too long" in findings.diagnosis.explanation


def test_a_growing_mode_that_long_steps_damp_is_missed_on_no_grid(verify):
    time = 'time = {end = 1000, step = 100, method = "esdirk4"}'
    findings = verify(REACTION, 65, "parameters = {rate = 20, seed = 1e-6}", time)
    assert findings.diagnosis
    # The steady state of w'' + 20 w (1 - w^2) = 0, from its elliptic integral
    assert findings.estimates["bump"][-1].limit == pytest.approx(0.805603, abs=1e-5)


def test_a_wave_that_converges_but_has_lost_its_phase_fails(verify):
    """Second differences slow it by (kh)^2 / 24, which is 0.16 radians in four periods on 16 cells."""
    time = 'time = {end = 4, courant = 0.2, method = "rk4"}'
    diagnosis = verify(WAVE, 17, time).diagnosis
    assert diagnosis.cause == "inaccurate"
    assert "grid.shape = [37]" in diagnosis.explanation  # 0.16 (16 / 36)^2 is a third of the limit
    assert verify(WAVE, 33, time).diagnosis is None


def test_a_column_that_has_the_name_of_one_of_kaups_is_extrapolated(verify):
    model = REACTION.replace('"bump"', '"points"')
    keys = ["time = {end = 0.05, step = 0.002}", "refine.box = [{level = 1, bbox = [0.25, 0.75]}]"]
    estimates = verify(model, 33, *keys).estimates
    assert list(estimates) == ["points"]
    assert estimates["points"][-1].limit == pytest.approx(math.exp(-0.05 * math.pi**2), rel=1e-4)


def test_errors_of_space_and_time_that_cancel_in_a_residual_are_no_fault(verify):
    time = 'time = {end = 0.5, courant = 0.5, method = "rk4"}'
    findings = verify(WAVE, 33, time, "scheme.order = 4")
    assert findings.diagnosis is None
    assert next(m.order for m in findings.measures if m.name == "ires2_v") == pytest.approx(4, abs=0.3)


def test_short_steps_hide_no_wrong_term(verify):
    def plant(system):
        wrong = {**system.solver_equations, "v": system.solver_equations["v"] * sp.Rational(1001, 1000)}
        return replace(system, solver_equations=wrong)

    time = 'time = {end = 0.5, courant = 0.2, method = "rk4"}'
    diagnosis = verify(WAVE, 129, time, "scheme.order = 4", transform=plant).diagnosis
    assert (diagnosis.cause, diagnosis.equation) == ("equation", "v")


def test_a_run_must_start_from_the_declared_data(verify):
    """An edge whose exponential overflows in the solver's numbers, though the value is of order 1."""
    model = "model.evolve(u, -u)\nmodel.initial(u, 1 / (1 + exp(1000 * (x - 0.72))))"

    def overflow(system):
        x = system.coordinates[0]
        return replace(system, initial={"u": sp.Piecewise((system.initial["u"], x < 0.71), (0, True))})

    time = "time = {end = 0.1, step = 0.01}"
    diagnosis = verify(model, 4001, time, transform=overflow).diagnosis
    assert diagnosis.cause == "initial"
    assert diagnosis.spot.position["x"] == pytest.approx(0.71, abs=0.01)


def test_a_solution_that_has_vanished_verifies_nothing(verify):
    model = """
model.elliptic(u, D(u, x, 2) + u**3)
model.boundary(u, Dirichlet(0))
model.initial(u, sin(pi * x) / 10)
"""
    assert verify(model, 65).diagnosis.cause == "trivial"


def test_round_off_that_outweighs_the_truncation_error_is_named(root, tmp_path):
    study = prepare(read_request(root / "tests/runs/solver/models/sixth.toml"), resolutions=(251, 501, 1001))
    assert examine(study, tmp_path).diagnosis.cause == "round-off"


def test_an_equation_that_divides_by_the_radius_passes_and_its_axis_is_named(root, tmp_path):
    findings = examine(prepare(read_request(root / "tests/runs/solver/models/polytrope.toml")), tmp_path)
    assert findings.diagnosis is None
    assert [each.feature for each in findings.limitations] == ["axis"]
    estimate = findings.estimates["centre"][-1]
    assert math.fabs(estimate.limit - 6.89685) < estimate.error


def test_a_formula_that_is_changed_in_the_residuals_too_fails(verify):
    def faster(system):
        equations = {"u": 1.01 * system.equations["u"]}
        return replace(system, equations=equations, solver_equations=equations)

    diagnosis = verify(REACTION, 33, "time = {end = 0.1}", transform=faster).diagnosis
    assert (diagnosis.cause, diagnosis.equation) == ("formula", "u")
