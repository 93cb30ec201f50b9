"""The Lane-Emden equation on a unit radius. At index 3 its central value is the first zero."""

from sympy import Abs, Eq

from kaup import D, Dirichlet, Model, Regular

model = Model("r")
(r,) = model.coordinates
f = model.field("f")

model.elliptic(f, Eq(D(r**2 * D(f, r), r) / r**2 + Abs(f) ** (model.parameter("index", 3) - 1) * f, 0))
model.boundary(f, Regular(), "r-")
model.boundary(f, Dirichlet(0), "r+")
model.initial(f, model.parameter("guess", 5) * (1 - r**2) ** 2)
model.probe("centre", f, [0])
