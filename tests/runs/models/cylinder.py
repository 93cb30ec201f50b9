"""An axisymmetric wave that leaves a cylinder."""

from sympy import exp

from kaup import D, Model, Regular, Sommerfeld

model = Model("rho z")
rho, z = model.coordinates
u, v = model.fields("u v")

model.evolve(u, v)
model.evolve(v, 2 * D(rho * D(u, rho), rho**2) + D(u, z, z))
model.boundary([u, v], Sommerfeld(power=1))
model.boundary([u, v], Regular(), "rho-")
model.initial(u, exp(-(rho**2) - z**2))
model.probe("centre", u, [0, 0])
