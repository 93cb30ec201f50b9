"""One elliptic equation with drift, a whirl and a wave number, and its known solution."""

from sympy import Abs, Eq, diff, exp, pi, sin

from kaup import D, Dirichlet, Model, laplacian

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
drift, whirl, k2 = (model.parameter(name, 0) for name in ("drift", "whirl", "k2"))
width = model.parameter("width", 1)


def lower_terms(f, d):
    return (drift + whirl * (y - 0.5)) * d(f, x) - whirl * (x - 0.5) * d(f, y) + k2 * f


known = sin(pi * x) * sin(pi * y) * exp(-((x - 0.45) ** 2 + (y - 0.52) ** 2) / width**2)
source = diff(known, x, 2) + diff(known, y, 2) + lower_terms(known, diff)
model.elliptic(u, Eq(laplacian(u) + lower_terms(u, D), source))
model.boundary(u, Dirichlet(known))
model.maximum("error", Abs(u - known))
