"""An equation of sixth order, whose solution is 64 x^3 (1 - x)^3."""

from sympy import Eq

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,) = model.coordinates
w = model.field("w")

model.elliptic(w, Eq(-D(w, x, 6), 720 * 64))
model.boundary(w, [Dirichlet(0), Neumann(0), Eq(D(w, x, 2), 0)])
model.probe("middle", w, [0.5])
