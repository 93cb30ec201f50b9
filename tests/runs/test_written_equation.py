"""Kaup differences the equation as it was written. Each model has several fields, to pay for one build."""

import numpy as np
import pytest

from kaup import load

pytestmark = pytest.mark.long
HEADER = "from sympy import *\nfrom kaup import *\nmodel = Model('x')\n(x,) = model.coordinates\n"


@pytest.fixture
def solve(kaup, tmp_path):
    def solve(source, *settings, status=0):
        (tmp_path / "m.py").write_text(HEADER + source)
        (tmp_path / "m.toml").write_text('model = "m.py"\n[grid]\nshape = [129]\nbbox = [0, 1]\n')
        done = kaup.run(
            tmp_path / "m.toml", tmp_path / "out", *settings, flags=["--overwrite"], status=status
        )
        return done.stderr if status else load(tmp_path / "out").series

    return solve


RING = """
heat, dust, a, p, u, v = model.fields("heat dust a p u v")
model.evolve(heat, D(Piecewise((3, x < 0.3), (0.2, True)) * D(heat, x), x))
model.evolve(dust, -D((2 + x - x**2) * dust, x))
model.evolve(a, 0 * a)
model.elliptic(p, Eq(D(a * D(p, x), x), cos(2 * pi * x)))
model.evolve(u, 4 - u * sqrt(u**2 + v**2))
model.evolve(v, -v * sqrt(u**2 + v**2))
model.boundary([heat, dust, a, p, u, v], Periodic())
model.initial(heat, 2 + cos(2 * pi * x))
model.initial(dust, 2 + cos(2 * pi * x))
model.initial(a, 1 / (2 + cos(2 * pi * x)))
model.integral("all_heat", heat)
model.integral("all_dust", dust)
model.probe("p_start", p, [0])
model.probe("p_half", p, [0.5])
model.probe("speed", u, [0.5])
model.maximum("undefined", sqrt(x - 0.5) * heat)
"""


@pytest.mark.parametrize("order", [2, 4])
def test_on_a_ring(solve, order):
    series = solve(RING, f"scheme.order={order}", "time.end=0.5", "time.step=0.001953125")
    assert series["all_heat"] == pytest.approx(2, abs=1e-6)
    assert series["all_dust"] == pytest.approx(2, abs=1e-6)
    assert series["p_half"][-1] - series["p_start"][-1] == pytest.approx(1 / np.pi**2, rel=1e-3)
    assert series["speed"][-1] == pytest.approx(2 * np.tanh(1), rel=1e-5)  # from rest, where |V|' is 0/0
    assert np.isnan(series["undefined"]).all()


LAYERS = """
warmth, slab, shell, floating = model.fields("warmth slab shell floating")
k = Piecewise((1, x < 0.6), (8, True))
model.evolve(warmth, -warmth)
model.boundary([warmth, floating], Neumann(0))
model.elliptic(slab, D(k * (1 + warmth) * D(slab, x), x))
model.elliptic(shell, D(k * (1 + x) ** 2 * D(shell, x), x))
model.boundary([slab, shell], Dirichlet(x))
model.elliptic(floating, Eq(D(floating, x, 2), 3 * x**2 - 1))
for field in (slab, shell, floating):
    model.probe(f"{field.name}_inside", field, [0.25])
model.probe("floating_start", floating, [0])
"""


@pytest.mark.parametrize("order", [2, 4])
def test_between_walls(solve, order):
    series = solve(LAYERS, f"scheme.order={order}", "time.end=0.01")
    assert series["slab_inside"][-1] == pytest.approx(0.25 / (0.6 + 0.4 / 8), rel=1e-4)
    resistance = (1 - 1 / 1.6) + (1 / 1.6 - 1 / 2) / 8
    assert series["shell_inside"][-1] == pytest.approx((1 - 1 / 1.25) / resistance, rel=1e-4)
    rise = series["floating_inside"][-1] - series["floating_start"][-1]
    assert rise == pytest.approx(0.25**4 / 4 - 0.25**2 / 2, abs=1e-4)


def test_failures_name_their_cause(solve):
    source = """
u = model.field("u")
model.elliptic(u, Eq(D(u, x, 2), sin(x - model.parameter("pole")) / (x - Symbol("pole", real=True))))
model.boundary(u, Neumann(0))
"""
    assert "not finite at (x) = (0.5)" in solve(source, "parameters.pole=0.5", status=1)
    assert "must balance" in solve(source, "parameters.pole=2", status=1)
