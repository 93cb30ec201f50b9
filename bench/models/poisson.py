"""The problem that hypre is given too."""

from sympy import Eq, exp

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u = model.field("u")
source = exp(-40 * ((x - 0.3) ** 2 + (y - 0.4) ** 2 + (z - 0.6) ** 2)) + x * y * z
model.elliptic(u, Eq(laplacian(u), source))
model.boundary(u, Dirichlet(0))
