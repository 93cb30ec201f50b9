"""Models as users would write them, each against a solution in closed form."""

import re
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from kaup import load
from kaup.codegen.model.loader import load_model
from kaup.codegen.model.model import check
from kaup.solver import resolved_parameters, run_solver

pytestmark = pytest.mark.long
MODELS = Path(__file__).parent / "models"


@pytest.fixture
def solve(tmp_path):
    folders = (tmp_path / f"run{n}" for n in count())

    def run(name, *settings, halvings=0):
        """Each halving of the spacing shortens the step as h^(order/2)."""
        file = MODELS / f"{name}.toml"
        given = resolved_parameters(file, settings)
        finer = [f"grid.shape={[(n - 1) * 2**halvings + 1 for n in given['grid']['shape']]}"]
        if (time := given.get("time", {})).get("end"):
            box, points = given["grid"]["bbox"], given["grid"]["shape"][0]
            step = time.get("step") or time.get("courant", 0.4) * (box[1] - box[0]) / (points - 1)
            finer.append(f"time.step={step / (given['scheme']['order'] ** halvings)}")
        run_solver(file, out := next(folders), ["scheme.tolerance=1e-10", *settings, *finer], quiet=True)
        return load(out)

    return run


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("burgers", 2),
        ("plate", 2),
        ("channel", 2),
        ("soliton", 2),
        *((name, 4) for name in ("burgers", "plate", "channel", "soliton")),
    ],
)
def test_the_true_error_has_the_schemes_order(solve, name, order):
    coarse, fine = (solve(name, f"scheme.order={order}", halvings=n).series["error"][-1] for n in (0, 1))
    assert np.log2(coarse / fine) > order - 0.3


def test_a_divergence_conserves_its_integral(solve):
    series = solve("burgers").series
    assert series["total"] == pytest.approx(1, abs=1e-9)
    assert series["between_points"] == pytest.approx(
        1 + np.sin(2 * np.pi * (0.123 - series["t"])) / 2, abs=5e-3
    )


def test_what_leaves_is_counted(solve):
    series = solve("channel", halvings=1).series
    assert series["gone"][-1] > series["amount"][0] / 2
    assert series["amount"] + series["gone"] == pytest.approx(series["amount"][0], rel=2e-3)


def test_bratus_problem_and_a_constraint_marched_inwards(solve):
    theta = 1.0
    for _ in range(50):
        theta = np.sqrt(2) * np.cosh(theta / 4)
    coarse, fine = (solve("bratu", "scheme.tolerance=1e-9", halvings=n).series for n in (0, 1))
    exact = {"middle": 2 * np.log(np.cosh(theta / 4)), "all_sources": 2 * theta * np.tanh(theta / 4)}
    for name, value in exact.items():
        assert (coarse[name][0] - value) / (fine[name][0] - value) == pytest.approx(4, abs=0.1)


def test_a_wave_leaves_a_cylinder(solve):
    series = solve("cylinder", "output.series_every=0.25", halvings=1).series
    t = series["t"]
    assert series["centre"] == pytest.approx((1 - 2 * t**2) * np.exp(-(t**2)), abs=2e-3)


def test_viscosity_on_a_torus(solve):
    """Advection keeps the enstrophy, and viscosity takes it from each mode at the rate 2 nu k^2."""
    series = solve("vortices", "time.end=0.05", "time.step=0.05", halvings=1).series
    modes = {2: 4 * np.pi**2, 5: np.pi**2 / 2}
    lost = sum(amount * (1 - np.exp(-2 * 0.05 * k2 * 0.05)) for k2, amount in modes.items())
    assert series["enstrophy"][0] - series["enstrophy"][-1] == pytest.approx(lost, rel=0.01)
    assert series["circulation"] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("page", "fields"),
    [("docs/reference/models.md", ["T V", "stream dye", "phi Pi", "V"]), ("README.md", ["u v"])],
)
def test_the_manuals_models_pass_the_checks(root, tmp_path, page, fields):
    found = []
    for block in re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL):
        (tmp_path / "shown.py").write_text(block)
        found.append(" ".join(field.name for field in check(load_model(tmp_path / "shown.py")).fields))
    assert found == fields
