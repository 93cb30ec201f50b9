"""A bar that conducts heat, with heaters that a test can switch on."""

from sympy import Heaviside, Piecewise, cos, exp, pi, sin, sqrt

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
T = model.field("T")
names = "arch box switch flash hum fading growth"
arch, box, switch, flash, hum, fading, growth = (model.parameter(name, 0) for name in names.split())
heaters = (
    box * Piecewise((4, (t > 7) & (t < 7.25)), (0, True))
    + switch * Heaviside(t - 2)
    + flash * exp(-(((t - 6.1) / 0.003) ** 2)) / (0.003 * sqrt(pi))
    + hum * cos(3 * t)
    + fading * (1 - t)
)
model.evolve(T, model.parameter("k", 1) * D(T, x, 2) + heaters + growth * T * (1 - T**2))
model.boundary(T, {"insulated": Neumann(0), "cold": Dirichlet(0)}, key="ends")
model.initial(T, arch * sin(pi * x))
model.integral("heat", T)
model.stop("melted", model.probe("middle", T, [0.5]) > model.parameter("melting", 1e9))
