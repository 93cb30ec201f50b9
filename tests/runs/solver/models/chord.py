"""Two standing waves on a string, about a level, and a potential that they source."""

from sympy import Eq, pi, sin

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
u, v, w = model.fields("u v w")
level = model.parameter("level", 0)

model.evolve(u, v)
model.evolve(v, D(u, x, 2))
model.elliptic(w, Eq(D(w, x, 2), u))
model.boundary(u, Dirichlet(level))
model.boundary([v, w], Dirichlet(0))
model.initial(u, level + sin(pi * x) + sin(11 * pi * x) / 3)
