"""A soliton of Korteweg and de Vries's equation."""

from sympy import Abs, sech

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
exact = sech((x - t) / 2) ** 2 / 2
model.evolve(u, -3 * D(u**2, x) - D(u, x, 3))
model.boundary(u, Periodic())
model.initial(u, exact)
model.maximum("error", Abs(u - exact))
