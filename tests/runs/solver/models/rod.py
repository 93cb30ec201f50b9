"""The slowest mode of heat in an insulated cylinder."""

from sympy import Abs, besselj, exp

from kaup import D, Model, Neumann, Regular

model = Model("r")
(r,), t = model.coordinates, model.t
u = model.field("u")

k = 3.8317059702075125  # the mode has no slope at r = 1
exact = 1 + exp(-(k**2) * t) * besselj(0, k * r)
model.evolve(u, D(r * D(u, r), r) / r)
model.boundary(u, Regular(), "r-")
model.boundary(u, Neumann(0), "r+")
model.initial(u, exact.subs(t, 0))
model.integral("total", r * u)
model.maximum("error", Abs(u - exact))
model.probe("near", u - exact, [1 / 128])
model.probe("far", u - exact, [1 / 32])
