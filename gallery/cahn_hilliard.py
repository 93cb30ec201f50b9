"""A quenched alloy separates and coarsens. A flat interface has the energy 2 sqrt(2)/3 for its length."""

from sympy import Eq

from kaup import Model, Periodic, grad, laplacian

model = Model("x y")
c, mu = model.fields("c mu")

model.evolve(c, laplacian(mu))
model.elliptic(mu, Eq(mu, c**3 - c - laplacian(c)))
model.boundary([c, mu], Periodic())
model.initial(c, model.noise(seed=1) / 10)
model.integral("mass", c, conserved=True)
model.integral("energy", (c**2 - 1) ** 2 / 4 + grad(c).dot(grad(c)) / 2)
