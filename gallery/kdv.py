"""A solitary wave in a canal: the Korteweg-de Vries equation. Of third order, it takes three conditions."""

from sympy import Abs, sech

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")

exact = sech((x - t) / 2) ** 2 / 2
model.evolve(u, -3 * D(u**2, x) - D(u, x, 3))
model.boundary(u, Dirichlet(0), "x-")
model.boundary(u, [Dirichlet(0), Neumann(0)], "x+")
model.initial(u, exact)
model.integral("momentum", u**2)
model.maximum("error", Abs(u - exact))
