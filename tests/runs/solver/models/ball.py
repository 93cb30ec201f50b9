"""A narrow source at the centre of an insulated ball, and an even sink."""

from sympy import Eq, exp, pi, sqrt

from kaup import D, Model, Neumann, Regular

model = Model("r")
(r,) = model.coordinates
u = model.field("u")
width = 0.05
source = 4 * exp(-((r / width) ** 2)) / (sqrt(pi) * width**3)

model.elliptic(u, Eq(3 * D(r**2 * D(u, r), r**3), 3 * model.parameter("sink", 1) - source))
model.boundary(u, Regular(), "r-")
model.boundary(u, Neumann(0), "r+")
model.probe("slope", D(u, r), [0.5])
