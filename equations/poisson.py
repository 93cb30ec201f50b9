"""The nonlinear Poisson equation of Mundim (2010), with the source of a known solution."""

from sympy import Abs, Eq, exp

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u = model.field("u")
sigma = model.parameter("sigma", 1, "the strength of the nonlinear term")

exact = exp(-(x**2) - 2 * y**2 - 3 * z**2) * (2 + x + y * z) / 4
f = laplacian(exact, model.coordinates) + sigma * exact**2
model.elliptic(u, Eq(laplacian(u) + sigma * u**2, f))
model.boundary(u, Dirichlet(exact))
model.maximum("error", Abs(u - exact))
model.integral("total", u)
