"""A plane wave crosses a room. The frequency is the one at which the differences on `cells` are exact."""

from sympy import Abs, Matrix, cos, pi, sin

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
p = model.field("p")
cells = model.parameter("cells", 32)
k = 2 * pi * model.parameter("wavelengths", 4) * Matrix([2, 3, 6]) / 7

known = cos(k.dot(model.coordinates) + 1)
model.elliptic(p, laplacian(p) + sum((2 * cells * sin(each / (2 * cells))) ** 2 for each in k) * p)
model.boundary(p, Dirichlet(known))
model.maximum("error", Abs(p - known))
