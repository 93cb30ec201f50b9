"""Burgers' equation on a ring, forced so that a travelling wave solves it."""

from sympy import Abs, pi, sin

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
nu = model.parameter("ν", 0.02)

exact = 1 + sin(2 * pi * (x - t)) / 2


def rate(w):
    return -D(w**2 / 2, x) + nu * D(w, x, x)


model.evolve(u, rate(u) + D(exact, t) - rate(exact))
model.boundary(u, Periodic())
model.initial(u, exact)
model.integral("total", u, conserved=True)
model.maximum("error", Abs(u - exact))
model.probe("between_points", u, [0.123])
