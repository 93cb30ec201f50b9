"""Steady heat through layers from a file."""

from sympy import Eq

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
u, k = model.field("u"), model.coefficient("k")
model.elliptic(u, Eq(D(k * D(u, x), x), 0))
model.boundary(u, Dirichlet(x))
model.probe("slope", 8 * u, [1 / 8])
