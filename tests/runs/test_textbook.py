"""Textbook problems, typed as a new user would type them, against their exact solutions."""

import numpy as np
import pytest

from kaup import load

pytestmark = pytest.mark.long
HEADER = "from sympy import *\nfrom kaup import *\nmodel = Model('x y')\nx, y = model.coordinates\n"


@pytest.fixture
def command(kaup, tmp_path):
    def run(source, points, bbox, *settings, status=0):
        (tmp_path / "m.py").write_text(HEADER + source)
        (tmp_path / "m.toml").write_text(
            f'model = "m.py"\ngrid = {{ shape = {[points] * 2}, bbox = {bbox} }}'
        )
        done = kaup.run(
            tmp_path / "m.toml", tmp_path / "out", *settings, flags=["--overwrite"], status=status
        )
        return done.stderr if status else load(tmp_path / "out").series

    return run


SCHERK = """
u = model.field("u")
exact = log(cos(y) / cos(x))
model.elliptic(u, div(grad(u) / sqrt(1 + grad(u).dot(grad(u)))))
model.boundary(u, Dirichlet(exact))
model.maximum("error", Abs(u - exact))
"""


def test_a_minimal_surface_whose_first_cycle_blows_up(command):
    """Its residual stays bounded however large the field grows."""
    coarse, fine = (command(SCHERK, n, [-1.4, 1.4, -1.4, 1.4])["error"][0] for n in (50, 100))
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(4, abs=0.6)


SOURCES = """
u, v = model.fields("u v")
n = Symbol("n")
model.elliptic(u, Eq(-laplacian(u), D(Heaviside(x - 0.3), x) * D(Heaviside(y - 0.41), y)))
model.elliptic(v, Eq(-laplacian(v), D(sign(x - 0.3), x) / 2 * sin(pi * y)))
model.boundary([u, v], Dirichlet(0))
mode = sin(n * pi * y) * sinh(n * pi * 0.3) * sinh(n * pi * (1 - x)) / (n * pi * sinh(n * pi))
model.probe("point", u / Sum(2 * sin(n * pi * 0.41) * mode, (n, 1, 9)), [0.7, 0.5])
model.probe("line", v / mode.subs(n, 1), [0.7, 0.5])
"""


@pytest.mark.parametrize("points", [50, 64, 100, 101])
def test_a_delta_function_stays_where_it_is_between_two_points(command, points):
    series = command(SOURCES, points, [0, 1, 0, 1])
    assert [series["point"][0], series["line"][0]] == pytest.approx([1, 1], abs=(np.pi / points) ** 2)


BEAM = """
u = model.vector("u")
E, nu, load, J = 2e11, 0.3, 1e6, 1 / 12
strain = (grad(u) + grad(u).T) / 2
stress = E / (1 - nu**2) * ((1 - nu) * strain + nu * strain.trace() * eye(2))
along = -y * ((12 - 3 * x) * x + (2 + nu) * (y**2 - 0.25))
across = 3 * nu * y**2 * (2 - x) + (4 + 5 * nu) * x / 4 + (6 - x) * x**2
exact = load / (6 * E * J) * Matrix([along, across])
model.elliptic(u, div(stress))
for n, traction in enumerate([0, load / (2 * J) * (0.25 - y**2)]):
    model.boundary(u[n], Dirichlet(exact[n]), "x-")
    model.boundary(u[n], Eq(stress[n, 0], traction), "x+")
    model.boundary(u[n], Eq(stress[n, 1], 0), "y")
model.probe("tip", u[1] / exact[1], [2, 0])
"""


def test_an_elastic_cantilever_in_tensors(command):
    coarse, fine = (command(BEAM, n, [0, 2, -0.5, 0.5])["tip"][0] - 1 for n in (50, 100))
    assert abs(fine) < 1e-3
    assert coarse / fine == pytest.approx(4, abs=0.4)


LOPSIDED = """
u, v = model.fields("u v")
model.evolve(u, v)
model.evolve(v, laplacian(u))
centre = model.parameter("centre", 0)
options = {"robin": Robin(1, exp(2 * x)), "outgoing": Sommerfeld(centre=[centre, centre])}
model.boundary([u, v], options, key="walls")
model.initial(u, exp(-((x - centre) ** 2) - (y - centre) ** 2))
model.integral("energy", (v**2 + grad(u).dot(grad(u))) / 2)
"""


def test_a_condition_that_breaks_a_mirror_is_named(command):
    message = command(LOPSIDED, 33, [-1, 1, -1, 1], "time.end=1", "grid.symmetry=x", status=2)
    assert all(words in message for words in ("grid.symmetry", "condition", "remove the symmetry"))


def test_an_outgoing_wave_needs_a_centre_inside_the_box(command):
    settings = ["time.end=15", "boundary.walls=outgoing"]
    for lower in (0, 1):
        message = command(LOPSIDED, 65, [lower, 10, lower, 10], *settings, status=2)
        assert all(words in message for words in ("for u on the face x-", "origin", "Sommerfeld(centre="))
    energy = command(LOPSIDED, 65, [0, 10, 0, 10], *settings, "parameters.centre=5")["energy"]
    assert energy[-1] < 1e-3 * energy[0]
