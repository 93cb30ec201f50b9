"""A fourth derivative between closed walls, and the front of Kuramoto and Sivashinsky's equation."""

from sympy import Abs, Eq, cos, pi, sqrt, tanh

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
c, u = model.field("c"), model.field("u")

potential = c**3 - c - D(c, x, 2)
model.evolve(c, D(potential, x, 2))
model.boundary(c, [Neumann(0), Eq(D(potential, x), 0)])
model.initial(c, 0.2 + cos(pi * (x + 10) / 5) / 2)
model.integral("c_total", c)

k = sqrt(11 / 19)
ramp = tanh(k * (x - t) / 2)
front = 1 + 15 * k * (11 * ramp**3 - 9 * ramp) / 19
model.evolve(u, -D(u**2, x) / 2 - D(u, x, 2) - D(u, x, 4))
model.boundary(u, [Dirichlet(front), Eq(D(u, x), D(front, x))])
model.initial(u, front)
model.maximum("error", Abs(u - front))
