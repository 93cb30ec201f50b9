"""Heat leaves a house through brick, foam and steel, in SI units. Their resistances add."""

from sympy import Eq, Piecewise

from kaup import D, Model, Robin

model = Model("x")
(x,) = model.coordinates
T = model.field("T")

k = Piecewise((0.8, x < 0.2), (0.03, x < 0.28), (50, True))
inside, outside = 293, 263
model.elliptic(T, Eq(D(k * D(T, x), x), 0))
model.boundary(T, Robin(8, k, 8 * inside), "x-")
model.boundary(T, Robin(25, k, 25 * outside), "x+")
model.probe("heat_flux", 8 * (inside - T), [0])
