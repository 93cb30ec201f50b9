"""Viscous flow on a torus. The stream function is fixed only up to a constant."""

from sympy import Eq, cos, sin

from kaup import D, Model, Periodic, laplacian

model = Model("x y")
x, y = model.coordinates
omega, psi = model.fields("ω ψ")
nu = model.parameter("nu", 0.05)

model.evolve(omega, D(psi, x) * D(omega, y) - D(psi, y) * D(omega, x) + nu * laplacian(omega))
model.elliptic(psi, Eq(laplacian(psi), -omega))
model.boundary([omega, psi], Periodic())
model.initial(omega, 2 * sin(x) * sin(y) + cos(2 * x + y) / 2)
model.integral("circulation", omega, conserved=True)
model.integral("enstrophy", omega**2)
