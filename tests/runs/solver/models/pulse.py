"""A pulse that runs to the right round a ring, beside a field that may blow up."""

from sympy import Abs, cos, diff, exp, pi

from kaup import D, Model, Periodic

model = Model("x")
(x,) = model.coordinates
u, v, b = model.fields("u v b")
speed, width = model.parameter("speed", 1), model.parameter("width", 0.05)
growth = model.parameter("growth", 0)
back = model.parameter("back", 0, "the share that runs to the left")
right, left = (
    exp((cos(2 * pi * (x - way * speed * model.t - 0.5)) - 1) / (2 * pi**2 * width**2)) for way in (1, -1)
)
known = (1 - back) * right + back * left

model.evolve(u, v)
model.evolve(v, speed**2 * D(u, x, 2))
model.evolve(b, growth * b**2)
model.boundary([u, v, b], Periodic())
model.initial(u, known.subs(model.t, 0))
model.initial(v, diff(known, model.t).subs(model.t, 0))
model.initial(b, 1)
model.maximum("error", Abs(u - known))
model.maximum("leftward", Abs(v / speed + D(u, x)) * width)
model.maximum("top", b)
model.integral("energy", v**2 + speed**2 * D(u, x) ** 2)
