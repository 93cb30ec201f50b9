"""The potential of a narrow charge off the centre, in open space."""

from sympy import Abs, Eq, erf, exp, pi, sqrt

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
x, y, z = model.coordinates
V = model.field("V")
width = 0.15
r = sqrt((x - 0.21) ** 2 + (y + 0.13) ** 2 + z**2)
source = -4 * pi * exp(-((r / width) ** 2)) / (sqrt(pi) * width) ** 3

model.elliptic(V, Eq(laplacian(V), source))
model.boundary(V, Dirichlet(model.far_field("far", source)))
model.maximum("error", Abs(V * r / erf(r / width) - 1))
