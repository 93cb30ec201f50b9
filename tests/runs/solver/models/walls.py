"""A plate that may heat itself, between walls that are cold, insulated or radiating."""

from sympy import Abs, Eq, cos, exp, pi

from kaup import D, Dirichlet, Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
heating, mean = model.parameter("heating", 0), model.parameter("mean", 0)

known = exp(cos(pi * x)) * (2 + y**2 * (3 - 2 * y)) / 4  # it has no slope on any face
options = {"radiating": Neumann(known**4 - u**4), "insulated": Neumann(0), "cold": Dirichlet(0)}
model.boundary(u, options, key="walls")
source = (1 - model.chosen("walls", "cold")) * (D(known, x, 2) + D(known, y, 2)) + mean
model.elliptic(u, Eq(laplacian(u) + heating * exp(u), source))
model.maximum("error", Abs(u - known))
model.maximum("above", u - known)
model.minimum("below", u - known)
model.maximum("top", u)
