"""A rope at rest, whose end is given a smooth flick."""

from sympy import Abs, exp

from kaup import D, Dirichlet, Model

model = Model("x")
(x,), t = model.coordinates, model.t
u, v = model.fields("u v")
exact = exp(-100 * (t - x - 0.9) ** 2)
model.evolve(u, v)
model.evolve(v, D(u, x, 2))
model.boundary(u, Dirichlet(exact))
model.boundary(v, Dirichlet(exact.diff(t)))
model.maximum("error", Abs(u - exact))
