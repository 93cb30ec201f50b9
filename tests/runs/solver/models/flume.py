"""A third derivative between walls, with a source that makes a travelling wave its solution."""

from sympy import Abs, pi, sin

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
exact = sin(pi * x - 3 * t)
model.evolve(u, (exact.diff(x, 3) - D(u, x, 3)) / 100 + exact.diff(t))
model.boundary(u, Dirichlet(exact), "x-")
model.boundary(u, [Dirichlet(exact), Neumann(exact.diff(x))], "x+")
model.initial(u, exact.subs(t, 0))
model.maximum("error", Abs(u - exact))
