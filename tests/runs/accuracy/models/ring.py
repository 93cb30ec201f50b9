"""A wave that goes round a ring, with friction that a test can add."""

from sympy import Abs, pi, sin

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
u, v = model.fields("u v")
c, n = model.parameter("c", 1), model.parameter("n", 1)
exact = sin(2 * pi * n * (x - c * t))
model.evolve(u, v + model.parameter("antidiffusion", 0) * -D(u, x, 2))
model.evolve(v, c**2 * D(u, x, 2) - model.parameter("friction", 0) * v)
model.boundary([u, v], Periodic())
model.initial(u, exact.subs(t, 0))
model.initial(v, exact.diff(t).subs(t, 0))
model.integral("energy", (v**2 - c**2 * u * D(u, x, 2)) / 2, conserved=True)
model.probe("here", u, [0.13])
model.maximum("crest", u)
model.maximum("error", Abs(u - exact))
