"""The Schrodinger-Poisson system, with G = hbar = m = 1, starting from its ground state."""

from sympy import Eq, Rational, exp, pi, sqrt

from kaup import Dirichlet, Model, grad, laplacian

model = Model("x y z")
x, y, z = model.coordinates
psi = model.complex_field("psi")
V = model.field("V")
M = model.parameter("M", 1, "the ground state's mass")

density = psi[0] ** 2 + psi[1] ** 2
model.evolve(psi[0], -laplacian(psi[1]) / 2 + V * psi[1])
model.evolve(psi[1], laplacian(psi[0]) / 2 - V * psi[0])
model.elliptic(V, Eq(laplacian(V), 4 * pi * density))
model.boundary(psi, Dirichlet(0))
model.boundary(V, Dirichlet(model.far_field("V_far", 4 * pi * density)))

# The sum of these seven Gaussians with unit mass and the least energy
weights = [7.794353e-05, 0.003460576, 0.01812072, 0.02756725, 0.01513395, 0.001955012, 1.606703e-05]
r_squared = M**2 * (x**2 + y**2 + z**2)
model.initial(
    psi[0], M**2 * sum(w * exp(-(Rational(9, 5) ** n) * r_squared / 125) for n, w in enumerate(weights))
)

kinetic = sum(grad(part).dot(grad(part)) for part in psi) / 2
model.integral("mass", density, conserved=True)
model.integral("energy", kinetic + V * density / 2, conserved=True)
model.maximum("psi_max", sqrt(density))
model.probe("psi1_centre", psi[0], (0, 0, 0))
model.probe("psi2_centre", psi[1], (0, 0, 0))
