"""The Schrodinger-Poisson system, with G = hbar = m = 1, starting from its ground state."""

from sympy import Abs, Eq, I, Rational, exp, im, pi, re

from kaup import Dirichlet, Model, grad, laplacian

model = Model("x y z")
x, y, z = model.coordinates
psi = model.field("psi", complex=True)
V = model.field("V")
M = model.parameter("M", 1, "the ground state's mass")

density = Abs(psi) ** 2
model.evolve(psi, I * (laplacian(psi) / 2 - V * psi))
model.elliptic(V, Eq(laplacian(V), 4 * pi * density))
model.boundary(psi, Dirichlet(0))
model.boundary(V, Dirichlet(model.far_field("V_far", 4 * pi * density)))

# The sum of these seven Gaussians with unit mass and the least energy
weights = [7.794353e-05, 0.003460576, 0.01812072, 0.02756725, 0.01513395, 0.001955012, 1.606703e-05]
r_squared = M**2 * (x**2 + y**2 + z**2)
model.initial(
    psi, M**2 * sum(w * exp(-(Rational(9, 5) ** n) * r_squared / 125) for n, w in enumerate(weights))
)

kinetic = sum(Abs(slope) ** 2 for slope in grad(psi)) / 2
model.integral("mass", density, conserved=True)
model.integral("energy", kinetic + V * density / 2, conserved=True)
model.maximum("psi_max", Abs(psi))
model.probe("psi1_centre", re(psi), (0, 0, 0))
model.probe("psi2_centre", im(psi), (0, 0, 0))
