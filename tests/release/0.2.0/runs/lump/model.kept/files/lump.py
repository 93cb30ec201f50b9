"""A star, and a lump of a second field of which boson_stars is told nothing."""

from sympy import Eq, Matrix, exp, pi, zeros

from kaup import Dirichlet, Model, grad, laplacian
from kaup.relativity import boson_stars, potential

model = Model("x y z")
x = Matrix(model.coordinates)
phi, Pi, dark, Pd = map(model.complex_field, ("phi", "Pi", "dark", "Pd"))
alpha, psi = model.fields("alpha psi")
beta = model.vector("beta")
boson_stars(model, phi=phi, Pi=Pi, lapse=alpha, psi=psi, shift=beta, potential=potential(model))

rho, momentum = 0, zeros(3, 1)
for field, rate in zip([*phi, *dark], [*Pi, *Pd], strict=True):
    model.evolve(field, alpha * rate)
    model.evolve(rate, laplacian(field) - alpha * field)
    rho, momentum = rho + (field**2 + rate**2) / 2, momentum - rate * grad(field)
for field, source in zip([alpha, psi, *beta], [4 * pi * rho, -2 * pi * rho, *(16 * pi * momentum)], strict=True):
    model.elliptic(field, Eq(laplacian(field), source))
model.boundary([*phi, *Pi, *dark, *Pd, *beta], Dirichlet(0))
model.boundary([alpha, psi], Dirichlet(1))
lump = exp(-((x[0] - 12) ** 2 + x[1] ** 2 + x[2] ** 2) / 80) / 200
model.initial(dark[0], lump)
model.initial(dark[1], lump * (x[0] - 12) / 20)
model.initial(Pd[0], lump * (x[0] - 12) / 20)
model.initial(Pd[1], -lump)
model.integral("total_momentum_x", momentum[0])
