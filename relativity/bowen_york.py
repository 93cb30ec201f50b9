"""Black holes as punctures, with Bowen and York's solution of the momentum constraints."""

import sympy as sp

from kaup import Model
from kaup.codegen.declarations import caller
from kaup.codegen.errors import ModelError
from kaup.codegen.system import Table, TableKey

from .roles import TINY

_KEYS = (
    TableKey("mass", (0.0,), True, "the bare mass"),
    TableKey("position", (0.0, 0.0, 0.0), False, "of the puncture"),
    TableKey("momentum", (0.0, 0.0, 0.0), False, "its linear momentum"),
    TableKey("spin", (0.0, 0.0, 0.0), False, "its angular momentum"),
)


def punctures(model: Model, most: int = 2) -> tuple[sp.Expr, sp.Expr, sp.Matrix]:
    """Gives the model room for `most` of [[puncture]].

    Returns the sum of the bare masses, their part of psi, which is the sum of m/(2 r), and A_ij = psi^2 K_ij.
    """
    if len(model.coordinates) != 3:
        raise ModelError(caller(), "punctures need three coordinates")
    model._declared.claim("table", "puncture")
    table = Table("puncture", "a black hole", most, _KEYS)
    model._declared.tables.append(table)
    total, singular, curvature = sp.S.Zero, sp.S.Zero, sp.zeros(3)
    for place in range(most):
        (mass,), position, P, S = (sp.Matrix(table.symbols(place, key)) for key in _KEYS)
        x = sp.Matrix(model.coordinates) - position
        r = sp.sqrt(x.dot(x) + TINY**2)  # a puncture may lie on a grid point
        n = x / r
        half = 3 * (P / (2 * r**2) + S.cross(n) / r**3) * n.T
        total += mass
        singular += mass / (2 * r)
        curvature += half + half.T - 3 * P.dot(n) / (2 * r**2) * (sp.eye(3) - n * n.T)
    return total, singular, curvature
