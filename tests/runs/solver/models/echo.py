"""Data that is made from constrained fields. With a feedback, the constraint feels that data."""

from sympy import Eq

from kaup import Model

model = Model("x")
(x,) = model.coordinates
w, q, second, r = model.fields("w q second r")
feedback = model.parameter("feedback", 0)
model.elliptic(w, Eq(w, 1 + x + feedback * q))
model.elliptic(second, Eq(second**3 + second, q**3 + q))
model.evolve(q, -q)
model.evolve(r, -r)
model.initial(w, 50)
model.initial(q, w)
model.initial(r, 1 / second)
