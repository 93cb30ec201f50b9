"""Bratu's problem in one dimension, and a radial constraint that is integrated inwards from its solution."""

from sympy import Eq, exp

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
u, beyond = model.fields("u beyond")
strength = model.parameter("lambda", 1)

model.elliptic(u, Eq(D(u, x, x), -strength * exp(u)))
model.radial(beyond, Eq(D(beyond, x), -strength * exp(u)))
model.boundary(u, Dirichlet(0))
model.boundary(beyond, Dirichlet(0), "x+")
model.probe("middle", u, [0.5])
model.probe("all_sources", beyond, [0])
