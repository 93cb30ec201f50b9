"""A bar that conducts heat, with heaters that a test can switch on."""

from sympy import Abs, Heaviside, Piecewise, cos, exp, pi, sin, sqrt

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
ramp = model.parameter("ramp", 0)
model.evolve(T, model.parameter("k", 1) * D(T, x, 2) + heaters + (growth * (1 - T**2) + ramp * (t - 10)) * T)
model.boundary(T, {"insulated": Neumann(0), "cold": Dirichlet(0)}, key="ends")
model.initial(T, arch * sin(pi * x))
model.integral("heat", T)
middle = model.probe("middle", T, [0.5])
model.stop("melted", middle > model.parameter("melting", 1e9))
model.stop("just_right", Abs(middle - model.parameter("wanted", 1e9)) < 1e-6)
