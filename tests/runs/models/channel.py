"""A pulse that is carried out of a channel, which is periodic across the flow."""

from sympy import Abs, cos, exp, pi

from kaup import D, Dirichlet, Model, Outflow, Periodic

model = Model("x y")
(x, y), t = model.coordinates, model.t
c = model.field("c")

exact = exp(-4 * (x - t) ** 2) * (2 + cos(pi * (y - t / 2)))
model.evolve(c, -D(c, x) - D(c, y) / 2)
model.boundary(c, Dirichlet(exact), "x-")
model.boundary(c, Outflow(), "x+")
model.boundary(c, Periodic(), "y")
model.initial(c, exact)
model.maximum("error", Abs(c - exact))
model.integral("amount", c, conserved=True)
model.loss("gone", of="amount", flux=[c, c / 2])
