"""Drift against diffusion, with a layer at one wall that no coarse level resolves."""

from sympy import Abs, Eq, exp

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
u = model.field("u")
model.elliptic(u, Eq(D(u, x), 1e-4 * D(u, x, 2)))
model.boundary(u, Dirichlet(x))
model.maximum("error", Abs(u - exp(10000 * (x - 1))))
