"""Steady flow in a square cavity whose lid slides, by stream function and vorticity."""

from sympy import Eq

from kaup import D, Dirichlet, Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
psi, w = model.fields("psi w")
reynolds = model.parameter("Re", 100)

model.elliptic(psi, Eq(laplacian(psi), -w))
model.elliptic(w, Eq(D(psi, y) * D(w, x) - D(psi, x) * D(w, y), laplacian(w) / reynolds))
# No slip is a second condition on psi, and the vorticity has none of its own.
model.boundary(psi, [Dirichlet(0), Neumann(0)])
model.boundary(psi, [Dirichlet(0), Neumann(1)], "y+")
model.minimum("psi_min", psi)
