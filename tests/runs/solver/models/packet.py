"""A wave packet in a square well."""

from sympy import Abs, I, exp

from kaup import Dirichlet, Model, laplacian

model = Model("x y")
x, y = model.coordinates
psi = model.field("psi", complex=True)

model.evolve(psi, I * laplacian(psi) / 2)
model.boundary(psi, Dirichlet(0))
model.initial(psi, exp(-((x - 0.45) ** 2 + (y - 0.5) ** 2) / 0.01 + 10 * I * x))
model.integral("norm", Abs(psi) ** 2)
