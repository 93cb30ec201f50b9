"""A solution that is a parabola in x, so that only the time steps err. Its walls depend on time."""

from sympy import Abs, cos

from kaup import D, Dirichlet, Model

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
exact = (2 - x + x**2) * cos(2 * t)
model.evolve(u, D(u, x, 2) + exact.diff(t) - exact.diff(x, 2))
model.boundary(u, Dirichlet(exact))
model.initial(u, exact.subs(t, 0))
model.maximum("error", Abs(u - exact))
