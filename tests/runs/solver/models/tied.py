"""A string's lowest mode, tied so tightly to a marched integral that the equations must be solved at once."""

from sympy import Eq

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,) = model.coordinates
f, area, eigenvalue = model.fields("f area eigenvalue")

model.elliptic(f, D(f, x, 2) + eigenvalue * f + 50 * (f - D(area, x)))
model.radial(area, Eq(D(area, x), f))
model.elliptic(eigenvalue, D(eigenvalue, x, 2))
model.boundary([f, area], Dirichlet(0), "x+")
model.boundary(f, Neumann(0), "x-")
model.boundary(eigenvalue, Eq(f, 1), "x-")
model.boundary(eigenvalue, Neumann(0), "x+")
model.initial(f, 1 - x**2)
model.initial(eigenvalue, 2)
model.probe("lowest", eigenvalue, [0])
