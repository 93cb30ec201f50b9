"""An advantageous gene spreads through a population: Fisher's equation, on its front of speed 5/sqrt(6)."""

from sympy import Abs, exp, sqrt

from kaup import D, Dirichlet, Model

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")

exact = (1 + exp(x / sqrt(6) - 5 * t / 6)) ** -2
model.evolve(u, D(u, x, 2) + u * (1 - u))
model.boundary(u, Dirichlet(exact))
model.initial(u, exact)
model.integral("population", u)
model.maximum("error", Abs(u - exact))
