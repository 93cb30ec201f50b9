"""Bowen-York initial data for one or two black holes, by Brandt and Bruegmann's puncture method.

The slice has the metric psi^4 dx^2 and the extrinsic curvature A_ij/psi^2. The singular part of psi is known,
and the Hamiltonian constraint decides the rest, u.
"""

from sympy import Abs, Eq, Max, pi, prod

from kaup import Dirichlet, Model, laplacian
from kaup.relativity import apparent_horizons, punctures

model = Model("x y z")
u = model.field("u")
bare_mass, singular, A = punctures(model, most=2)
psi = 1 + singular + u

source = -sum(component**2 for component in A) / (8 * psi**7)
model.elliptic(u, Eq(laplacian(u), source))
model.boundary(u, Dirichlet(model.far_field("u_far", source)))
apparent_horizons(model, psi=psi, curvature=A)

# A moving hole's source falls only as 1/r^4. What lies outside the box then equals the integral inside it of
# 3 outward^4 times the source, where `outward` grows from 0 at the centre to 1 on the faces.
axes = list(zip(model.coordinates, model.lower, model.upper, strict=True))
outward = Max(*(Abs(2 * x - lower - upper) / (upper - lower) for x, lower, upper in axes))
volume = prod(upper - lower for _, lower, upper in axes)
model.integral("adm_mass", bare_mass / volume - source * (1 + 3 * outward**4) / (2 * pi))
model.maximum("u_max", u)
