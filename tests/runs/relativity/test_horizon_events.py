"""What a run says of a horizon that is there from the start, forms, or is lost."""

import pytest

pytestmark = pytest.mark.long
MODEL = """from kaup import Model, Outflow
from kaup.relativity import apparent_horizons

model = Model("r")
(r,) = model.coordinates
mass = model.field("mass")
model.evolve(mass, model.parameter("last") - mass)
model.initial(mass, model.parameter("first"))
model.boundary(mass, Outflow())
apparent_horizons(model, psi=1 + mass / (2 * r))
"""
FILE = """model = "hole.py"
grid = { shape = [101], bbox = [0.02, 2.02] }
time = { end = 20, step = 0.5, method = "rk4" }
output = { series_every = 1 }
limits = { horizon_growth = 0.002 }
"""


@pytest.fixture
def hole(evolve, tmp_path):
    """Schwarzschild's, whose mass relaxes from one value to another."""
    (tmp_path / "hole.py").write_text(MODEL)
    (tmp_path / "hole.toml").write_text(FILE)
    return lambda first, last: (
        evolve(tmp_path / "hole.toml", f"parameters.first={first}", f"parameters.last={last}").info
    )


# The last is too small to be reported at first.
@pytest.mark.parametrize("first", [1, 0.6, 0.12])
def test_a_hole_that_was_there_has_not_formed(hole, first):
    info = hole(first, 1)
    assert (info["status"], info["time"], info["results"]["horizon_time"]) == ("done", 20, 0)


def test_a_hole_that_forms_ends_the_run(hole):
    info = hole(0, 1)
    assert (info["status"], info["results"]["horizon_time"]) == ("stopped", 1)
    assert info["results"]["horizon_mass"] == pytest.approx(1, abs=0.002)


def test_a_lost_horizons_mass_comes_with_its_time(hole):
    # Its radius, exp(-t)/2, spans four spacings up to t = 1.8.
    info = hole(1, 0)
    assert info["results"]["horizon_last_time"] == 1
    assert info["results"]["horizon_mass"] == pytest.approx(0.36788, rel=1e-3)
    assert any("lost: it was last found at t = 1," in warning for warning in info["warnings"])
