"""Which fields have their short waves damped at the edges of boxes."""

import pytest
from sympy import Eq

from kaup import D, Dirichlet, Model
from kaup.codegen.analysis.classification import is_first_order
from kaup.codegen.model.model import check

# The rates of u and v, and the fields that are of first order. A potential and a flux both follow from v.
CASES = {
    "sound": (lambda u, v, x, **_: (D(v, x), D(u, x)), "uv"),
    "viscous sound": (lambda u, v, x, **_: (D(v, x) + D(u, x, 2), D(u + D(v, x), x)), "uv"),
    "drift in a potential": (lambda u, v, x, phi, **_: (D(u * D(phi, x), x), u), "u"),
    "an algebraic flux": (lambda u, x, flux, **_: (D(flux, x), D(u, x)), "uv"),
    "heat": (lambda u, x, **_: (D((2 + x) * D(u, x), x), u), ""),
    "a carried wave": (lambda u, v, x, **_: (v + D(u, x), D(u, x, 2) + D(v, x)), ""),
    "a fourth derivative through the flux": (lambda v, x, flux, **_: (v, D(flux, x, 2) + D(v, x)), ""),
}


@pytest.mark.parametrize("case", CASES)
def test_viscosity_and_constraints_leave_a_system_of_first_order(case):
    rates, expected = CASES[case]
    model = Model("x")
    (x,), (u, v, phi, flux) = model.coordinates, model.fields("u v phi flux")
    model.elliptic(phi, Eq(D(phi, x, 2), v))
    model.elliptic(flux, Eq(flux, D(v, x, 2) if "fourth" in case else v**3))
    for field, rate in zip((u, v), rates(u=u, v=v, x=x, phi=phi, flux=flux), strict=True):
        model.evolve(field, rate)
    model.boundary([u, v, phi, flux], Dirichlet(0))
    system = check(model)
    assert "".join(f.name for f in system.fields if is_first_order(system, f)) == expected
