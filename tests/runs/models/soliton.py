"""A soliton of the Korteweg-de Vries equation."""

from sympy import Abs, sech

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")

exact = sech((x - t) / 2) ** 2 / 2
model.evolve(u, -3 * D(u**2, x) - D(u, x, x, x))
model.boundary(u, Periodic())
model.initial(u, exact)
model.integral("momentum", u**2, conserved=True)
model.maximum("error", Abs(u - exact))
