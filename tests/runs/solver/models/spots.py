"""Two narrow sources, of which one lies on an insulated wall."""

from sympy import Abs, Eq, log

from kaup import Dirichlet, Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
exact = sum(log(4e-4 + (x - 0.3) ** 2 + (y - place) ** 2) for place in (0.6, -0.6))
exact -= log(1e-4 + (x - 0.8) ** 2 + y**2)
model.elliptic(u, Eq(laplacian(u), exact.diff(x, 2) + exact.diff(y, 2)))
model.boundary(u, Dirichlet(exact))
model.boundary(u, Neumann(0), "y-")
model.maximum("error", Abs(u - exact))
