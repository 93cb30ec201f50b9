"""Steady heat through two layers."""

from sympy import Abs, Eq, Piecewise

from kaup import D, Dirichlet, Model

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
jump, seam = model.parameter("jump"), model.parameter("seam")

k = Piecewise((1, x < seam), (jump, True))
known = Piecewise((x, x < seam), (seam + (x - seam) / jump, True))
model.elliptic(u, Eq(D(k * D(u, x), x) + D(k * D(u, y), y), 0))
model.boundary(u, Dirichlet(known))
model.maximum("error", Abs(u - known))
