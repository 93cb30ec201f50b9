"""A string's lowest mode. Its eigenvalue is a field that is the same everywhere."""

from sympy import Eq, pi

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,) = model.coordinates
u, k2 = model.fields("u k2")
model.elliptic(u, Eq(D(u, x, 2), -k2 * u))
model.elliptic(k2, Eq(D(k2, x, 2), 0))
model.boundary(u, Dirichlet(0))
model.boundary(k2, Neumann(0))
model.boundary(k2, Eq(D(u, x), 1), "x-")
model.initial(u, x * (1 - x))
model.initial(k2, 9)
model.probe("ratio", k2 / pi**2, [0.5])
