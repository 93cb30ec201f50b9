"""The slowest mode of heat in an insulated sphere."""

from sympy import Abs, exp, sinc

from kaup import D, Model, Neumann, Regular

model = Model("r")
(r,), t = model.coordinates, model.t
u = model.field("u")

k = 4.493409457909064  # the mode has no slope at r = 1
exact = 1 + exp(-(k**2) * t) * sinc(k * r)
model.evolve(u, 3 * D(r**2 * D(u, r), r**3))
model.boundary(u, Regular(), "r-")
model.boundary(u, Neumann(0), "r+")
model.initial(u, exact.subs(t, 0))
model.integral("total", r**2 * u)
model.maximum("error", Abs(u - exact))
model.probe("near", u - exact, [1 / 128])
model.probe("far", u - exact, [1 / 32])
