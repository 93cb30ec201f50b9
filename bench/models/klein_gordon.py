"""The right-hand side that Devito and pystencils are given too."""

from kaup import Frozen, Model, div, grad, laplacian

model = Model("x y z")
phi, Pi = model.fields("phi1 phi2"), model.fields("Pi1 Pi2")
alpha, psi = model.fields("alpha psi")
beta = model.vector("beta")

for A in range(2):
    force = div(alpha * psi**2 * grad(phi[A])) - alpha * psi**6 * phi[A]
    model.evolve(phi[A], alpha / psi**6 * Pi[A] + beta.dot(grad(phi[A])))
    model.evolve(Pi[A], div(beta * Pi[A]) + force)
for background in (alpha, psi, *beta):
    model.elliptic(background, laplacian(background))  # never solved: every field must have an equation
model.boundary([*phi, *Pi, alpha, psi, *beta], Frozen())
