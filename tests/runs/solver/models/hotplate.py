"""A cold rod that takes a unit flux of heat through one end for a while."""

from sympy import Heaviside

from kaup import D, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
on, off = model.parameter("on"), model.parameter("off")
model.evolve(u, D(u, x, 2))
model.boundary(u, Neumann(Heaviside(t - on) * Heaviside(off - t)), "x-")
model.boundary(u, Neumann(0), "x+")
model.integral("heat", u)
