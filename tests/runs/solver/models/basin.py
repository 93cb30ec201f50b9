"""Grains in a closed channel, which gather where a potential is low. Their capacity varies across it."""

from sympy import Abs, Eq, cos, exp, pi

from kaup import D, Model, Periodic, div, grad

model = Model("x y")
(x, y), t = model.coordinates, model.t
c = model.field("c")
speed = model.parameter("speed", 0)

potential = -2 * cos(pi * (x - speed * t)) - 3 * y**2
capacity = 2 + y**2
flux = grad(c) + c * grad(potential, (x, y))
model.evolve(c, div(capacity * flux) / capacity)
model.boundary(c, Periodic(), "x")
model.boundary(c, Eq(D(c, y) + c * D(potential, y), 0), "y")
model.initial(c, exp(-potential))
model.integral("total", capacity * c)
model.maximum("error", Abs(c * exp(potential) - 1))
