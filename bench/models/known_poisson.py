"""Poisson's equation with a known solution, which stands as the initial data."""

from sympy import Eq, exp, pi, sin

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u = model.field("u")
exact = (
    sin(pi * x) * sin(pi * y) * sin(pi * z) * exp(-20 * ((x - 0.3) ** 2 + (y - 0.4) ** 2 + (z - 0.6) ** 2))
)
model.elliptic(u, Eq(laplacian(u), sum(exact.diff(axis, 2) for axis in (x, y, z))))
model.boundary(u, Dirichlet(0))
model.initial(u, exact)
