"""A packet of short waves, which starts at 0.3 and goes to the right."""

from sympy import Abs, exp, sin

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
u, v = model.fields("u v")
s = x - 0.3 - t
exact = exp(-((s / 0.04) ** 2)) * sin(model.parameter("k", 200) * s)
model.evolve(u, v)
model.evolve(v, D(u, x, 2))
model.boundary([u, v], Periodic())
model.initial(u, exact.subs(t, 0))
model.initial(v, exact.diff(t).subs(t, 0))
model.maximum("error", Abs(u - exact))
