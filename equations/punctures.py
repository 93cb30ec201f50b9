"""Bowen-York initial data for one or two black holes, by Brandt and Bruegmann's puncture method.

The slice has the metric psi^4 dx^2 and the extrinsic curvature A_ij/psi^2. The singular part of psi is known,
and the Hamiltonian constraint decides the rest, u.
"""

from sympy import Eq, pi, prod

from kaup import Dirichlet, Model, laplacian
from kaup.relativity import adm_mass, apparent_horizons, exterior_potential, punctures

model = Model("x y z")
u = model.field("u")
bare_mass, singular, A = punctures(model, most=2)
psi = 1 + singular + u

source = -sum(component**2 for component in A) / (8 * psi**7)
model.elliptic(u, Eq(laplacian(u), source))
model.boundary(u, Dirichlet(model.far_field("u_far", source) + exterior_potential(model)))
apparent_horizons(model, psi=psi, curvature=A)

volume = prod(upper - lower for lower, upper in zip(model.lower, model.upper, strict=True))
adm_mass(model, bare_mass / volume - source / (2 * pi))
model.maximum("u_max", u)
