"""The spherical Einstein-Klein-Gordon system in maximal-isotropic coordinates (Mundim 2010).

ds^2 = -alpha^2 dt^2 + psi^4 ((dr + beta dt)^2 + r^2 dOmega^2), and K is the curvature component K^r_r.
Pi is a density, psi^4 times the thesis's. With the thesis's, the equation for psi has two solutions, which
meet and vanish halfway through a collapse.
"""

from sympy import Eq, pi, sqrt

from kaup import D, Dirichlet, Falloff, Model, Regular, Sommerfeld
from kaup.relativity import apparent_horizons, boson_stars, lapse_falloff, potential

model = Model("r")
(r,) = model.coordinates
phi, Pi = model.complex_field("phi"), model.complex_field("Pi")
alpha, psi, K, beta_over_r = model.fields("alpha psi K beta_over_r")
U = potential(model)
boson_stars(model, phi=phi, Pi=Pi, lapse=alpha, psi=psi, potential=U)
apparent_horizons(model, psi=psi, curvature=psi**6 * K)

s = phi[0] ** 2 + phi[1] ** 2
Pi_squared = (Pi[0] ** 2 + Pi[1] ** 2) / psi**8
rho = ((D(phi[0], r) ** 2 + D(phi[1], r) ** 2 + Pi_squared) / psi**4 + U(s)) / 2
beta = r * beta_over_r
growth = 1 + 2 * r * D(psi, r) / psi  # of the areal radius: d ln(r psi^2)/d ln(r)
mass = psi**5 * (rho + 3 * K**2 / (32 * pi))

slicing = 8 * pi * Pi_squared + psi**4 * (3 * K**2 / 2 - 4 * pi * U(s))
model.elliptic(alpha, Eq(3 / psi**2 * D(r**2 * psi**2 * D(alpha, r), r**3), alpha * slicing))
model.elliptic(psi, Eq(3 * D(r**2 * D(psi, r), r**3), -2 * pi * mass))
model.radial(
    K, Eq(r * D(K, r) + 3 * growth * K, -8 * pi * r / psi**6 * sum(Pi[A] * D(phi[A], r) for A in range(2)))
)
model.radial(beta_over_r, Eq(r * D(beta_over_r, r), 3 * alpha * K / 2))
for A in range(2):
    flux = r**2 * (beta * Pi[A] + alpha * psi**2 * D(phi[A], r))
    model.evolve(phi[A], alpha / psi**6 * Pi[A] + beta * D(phi[A], r))
    model.evolve(Pi[A], 3 * D(flux, r**3) - alpha * psi**6 * U.derivative(s) * phi[A])

model.boundary([*phi, *Pi, alpha, psi], Regular(), "r-")
model.boundary([*phi, *Pi], Sommerfeld(power=1), "r+")
model.boundary(alpha, lapse_falloff(model, psi), "r+")
model.boundary(psi, Falloff(1), "r+")
model.boundary(K, Dirichlet(0), "r-")
model.boundary(beta_over_r, Dirichlet(-alpha * K / 2), "r+")  # as K falls like 1/r^3
model.initial(alpha, 1)
model.initial(psi, 1)

model.integral("adm_mass", 4 * pi * r**2 * mass, conserved=True)
model.integral("noether_charge", 4 * pi * r**2 * (phi[1] * Pi[0] - phi[0] * Pi[1]), conserved=True)
model.probe("phi_centre", sqrt(s), [0])
model.minimum("alpha_min", alpha)
model.maximum("compactness_max", 1 - growth**2 + (r * psi**2 * K / 2) ** 2)
