"""`kaup verify` at walls, corners and interfaces, with faults that a parameter switches on in the solver."""

import math
from dataclasses import fields, replace

import h5py
import numpy as np
import pytest
import sympy as sp

from kaup import D
from kaup.builder.request import read_request
from kaup.codegen.errors import InputError
from kaup.codegen.model.conditions import Several
from kaup.codegen.model.system import Parameter
from kaup.codegen.symbolic.calculus import expand_derivatives
from kaup.verification import report
from kaup.verification.study import examine, prepare

pytestmark = pytest.mark.long

TORSION = """
model = Model("x y")
x, y = model.coordinates
u, w = model.fields("u w")
model.elliptic(u, laplacian(u) + 1)
model.elliptic(w, laplacian(w) + 1e-12 * sin(pi * x) * sin(pi * y))
model.boundary([u, w], Dirichlet(0))
model.maximum("top", u)
"""
SHELL = """
model = Model("r")
(r,) = model.coordinates
u = model.field("u")
k = Piecewise((1, r < model.parameter("seam", 1.5)), (model.parameter("outer", 10), True))
model.elliptic(u, 3 * D(r**2 * k * D(u, r), r**3))
model.boundary(u, Dirichlet(r - 1))
model.probe("inner", u, [1.25])
"""
WALLS = """
model = Model("x y z")
x, y, z = model.coordinates
known = exp(x + y / 2 - z / 3)
kinds = {
    "dirichlet": Dirichlet(known),
    "neumann": Neumann(known),
    "robin": Robin(2, 3, 5 * known),
    "falloff": Falloff(known * (1 + (x + 1 + y / 2 - z / 3) / 2), 2, (-1, 0, 0)),
}
for name in [*kinds, "equation"]:
    u = model.field(name)
    model.elliptic(u, laplacian(u) - 49 * known / 36)
    model.boundary(u, Dirichlet(known))
    model.boundary(u, kinds.get(name, Eq(D(u, x) + u**2, known + known**2)), "x+")
"""
LINE = """
model = Model("x")
(x,) = model.coordinates
u, v, c, mu = model.fields("u v c mu")
psi, k = model.field("psi", complex=True), model.coefficient("k")
model.evolve(u, v)
model.evolve(v, D(k * D(u, x), x))
model.evolve(c, -D(c, x, 4) / 100 + mu)
model.elliptic(mu, Eq(mu, c**2 + u))
model.evolve(psi, (1 + I) * D(psi, x, 2) / 10 + I * mu * psi)
model.boundary([u, v], Sommerfeld())
model.boundary(c, [Dirichlet(0), Neumann(0)])
model.boundary(psi, Robin(1, 1))
"""
CHARGES = """
model = Model("x y z")
x, y, z = model.coordinates
u = model.field("u")
density = exp(-((x - 0.3) ** 2) - (y + 0.2) ** 2 - z**2) / pi**1.5
model.elliptic(u, laplacian(u) + 4 * pi * density)
model.boundary(u, Dirichlet(model.far_field("far", -4 * pi * density)))
model.probe("middle", u, [0, 0, 0])
"""


class Planted:
    """A study whose solver has faults, each with a parameter that is 0 until a test sets it."""

    def __init__(self, folder, model, keys, plant=None, resolutions=(), manufactured=False):
        self.folder, self.plant, self.switches = folder, plant, {}
        (folder / "model.py").write_text(f"from sympy import *\nfrom kaup import *\n{model}")
        (folder / "model.toml").write_text(f'model = "model.py"\n{keys}')
        self.study = prepare(
            read_request(folder / "model.toml"), resolutions, manufactured, plant and self._transform
        )

    def _transform(self, system):
        system = self.plant(system, lambda name: self.switches.setdefault(name, sp.Symbol(name, real=True)))
        added = (Parameter(symbol, 0, "") for symbol in self.switches.values())
        return replace(system, parameters=(*system.parameters, *added))

    def __call__(self, **values):
        runner = self.study.runner
        parameters = runner.parameters | {"parameters": runner.parameters.get("parameters", {}) | values}
        return examine(replace(self.study, runner=replace(runner, parameters=parameters)), self.folder)


def in_equations(order):
    """A wrong source, a difference that is one order low, and a product rule that loses a jump."""

    def plant(system, switch):
        equations = {}
        for field in system.fields:
            right, u = system.solver_equations[field.name], field.function
            low = system.spacings[0] ** (order - 1) * D(u, system.coordinates[0])
            equations[field.name] = (
                right + switch(f"term_{field.name}") * u + switch(f"low_{field.name}") * low
            )
            if right.has(sp.Piecewise):
                equations[field.name] += switch("smoothed") * (expand_derivatives(right) - right)
        return replace(system, solver_equations=equations)

    return plant


def in_conditions(system, switch):
    """The solver's form of a condition slips: on all of the face x+, or where it meets the next faces."""
    at_ends = [
        sp.Piecewise((1, x > end - 1e-9), (0, True))
        for x, end in zip(system.coordinates, system.upper, strict=True)
    ]

    def faulty(condition, slip):
        class Faulty(type(condition)):
            def form(self, u, face):
                right = super().form(u, face)
                return replace(right, rest=right.rest + slip)

        return Faulty(*(getattr(condition, each.name) for each in fields(condition)))

    boundaries = dict(system.boundaries)
    for (name, face), boundary in system.boundaries.items():
        layers = list(boundary.conditions[0].layers)
        slip = switch(name) * at_ends[0] if face.axis == 0 else 0
        if name == "dirichlet":
            slip += at_ends[0] * at_ends[1] * (switch("edge") + switch("corner") * at_ends[2])
        layers[-1] = faulty(layers[-1], slip)
        boundaries[name, face] = replace(
            boundary, conditions=(Several(tuple(layers)) if layers[1:] else layers[0],)
        )
    return replace(system, boundaries=boundaries)


@pytest.fixture(scope="module", params=[2, 4])
def torsion(request, tmp_path_factory):
    keys = f"grid = {{shape = [129, 129], bbox = [0, 1, 0, 1]}}\nscheme.order = {request.param}"
    return Planted(tmp_path_factory.mktemp("torsion"), TORSION, keys, in_equations(request.param))


def test_torsion_passes_and_its_corners_are_named(torsion):
    findings = torsion()
    assert findings.diagnosis is None
    assert [(each.equation, each.feature) for each in findings.limitations] == [("u", "corner")]
    assert "at a corner" in report.verdict(torsion.study, findings)
    odd = range(1, 20, 2)
    series = 1 / 8 - 4 / math.pi**3 * sum((-1) ** (n // 2) / (n**3 * math.cosh(n * math.pi / 2)) for n in odd)
    assert findings.estimates["top"][-1].limit == pytest.approx(series, abs=1e-7)


@pytest.mark.parametrize(("fault", "size"), [("term_u", 1), ("low_u", 100), ("term_w", 1)])
def test_neither_a_corner_nor_a_large_field_hides_a_fault(torsion, fault, size):
    findings = torsion(**{fault: size})
    assert fault[-1] in {m.field for m in findings.measures if m.status == "fails" and m.kind == "residual"}
    assert findings.diagnosis.equation == fault[-1]


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    keys = "grid = {shape = [257], bbox = [1, 2]}\nscheme.order = 4"
    return Planted(tmp_path_factory.mktemp("shell"), SHELL, keys, in_equations(4))


@pytest.mark.parametrize("seam", [1.5, 1.4142, 1.618, 1.7])
def test_an_interface_passes_and_is_named(shell, seam):
    findings = shell(seam=seam)
    assert findings.diagnosis is None
    (limitation,) = findings.limitations
    assert limitation.feature == "interface"
    assert limitation.position["r"] == pytest.approx(seam, abs=0.06)
    resistance = (1 - 1 / seam) + (1 / seam - 1 / 2) / 10
    assert findings.estimates["inner"][-1].limit == pytest.approx(0.2 / resistance, abs=1e-4)


def test_two_materials_that_act_as_one_fail(shell):
    findings = shell(smoothed=1)
    assert findings.estimates["inner"][-1].limit == pytest.approx(0.4, abs=1e-6)
    assert findings.diagnosis.cause == "interface"


def test_a_solver_that_is_one_order_low_fails(shell):
    assert shell(seam=3).diagnosis is None
    findings = shell(seam=3, low_u=1000)
    assert report.measured_orders(shell.study, findings) == pytest.approx([3], abs=0.1)
    assert findings.diagnosis.cause == "order"


def test_no_solution_is_manufactured_across_a_jump(shell):
    with pytest.raises(InputError, match="differentiates a jump"):
        prepare(read_request(shell.folder / "model.toml"), manufactured=True)


@pytest.mark.parametrize("manufactured", [False, True])
def test_a_fault_in_each_kind_of_condition_is_caught(tmp_path, manufactured):
    keys = "grid = {shape = [9, 9, 9], bbox = [0, 1, 0, 1, 0, 1]}"
    walls = Planted(tmp_path, WALLS, keys, in_conditions, (9, 17, 33), manufactured)
    assert walls().diagnosis is None
    cases = [({field.name: 0.1}, field.name, "x+") for field in walls.study.system.fields]
    for fault, name, place in [
        *cases,
        ({"edge": 0.1}, "dirichlet", "x+ y+"),
        ({"corner": 1}, "dirichlet", "x+ y+ z+"),
    ]:
        diagnosis = walls(**fault).diagnosis
        assert diagnosis, fault
        assert (diagnosis.equation, diagnosis.cause) == (name, "boundary" if manufactured else "condition")
        assert manufactured or f"{name} on {place} does not hold" in diagnosis.explanation


def test_every_kind_of_field_has_a_manufactured_solution(tmp_path):
    with h5py.File(tmp_path / "k.h5", "w") as file:
        file["k"] = np.ones(33)
    keys = 'grid = {shape = [33], bbox = [0, 1]}\ntime.end = 1\ntime.step = 1e-3\ninitial.file = "k.h5"'
    line = Planted(tmp_path, LINE, keys, in_conditions, (17, 33, 65), manufactured=True)
    findings = line()
    assert findings.diagnosis is None
    assert len(report.measured_orders(line.study, findings)) == 6
    for name in ("u", "c", "psi2"):  # Sommerfeld's condition, the second of two, and half of a complex one
        assert line(**{name: 0.1}).diagnosis, name


def test_a_far_field_leads_to_the_potential_of_a_gaussian_charge(tmp_path):
    findings = Planted(tmp_path, CHARGES, "grid = {shape = [17, 17, 17], bbox = [-4, 4, -4, 4, -4, 4]}")()
    assert findings.diagnosis is None
    distance = math.hypot(0.3, 0.2)
    assert findings.estimates["middle"][-1].limit == pytest.approx(math.erf(distance) / distance, rel=2e-4)
