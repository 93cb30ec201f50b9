"""A slab that heats itself, just short of ignition: Bratu's problem has no solution past lambda = 3.5138."""

from sympy import Eq, exp

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
u = model.field("u")
heating = model.parameter("lambda", 3.51)

model.elliptic(u, Eq(D(u, x, 2) + heating * exp(u), 0))
model.boundary(u, Dirichlet(0))
model.probe("middle", u, [0.5])
