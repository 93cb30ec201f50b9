"""A massless scalar field collapses or disperses, in spherical general relativity (Choptuik 1993).

ds^2 = -f N^2 dt^2 + dr^2 / f + r^2 dOmega^2. Here f = 1 - 2m/r, and t is the proper time at the centre.
"""

from sympy import Eq, exp, pi

from kaup import D, Dirichlet, Model, Regular, Sommerfeld

model = Model("r")
(r,) = model.coordinates
phi, Pi, f, N = model.fields("phi Pi f N")

kinetic = D(phi, r) ** 2 + Pi**2
model.evolve(phi, f * N * Pi)
model.evolve(Pi, 3 * D(r**2 * f * N * D(phi, r), r**3))
model.radial(f, Eq(3 * r * D(r * (1 - f), r**3), 4 * pi * r * f * kinetic))
model.radial(N, Eq(D(N, r**2), 2 * pi * N * kinetic))

model.boundary([phi, Pi], Regular(), "r-")
model.boundary([phi, Pi], Sommerfeld(speed=f * N, power=1), "r+")
model.boundary([f, N], Dirichlet(1), "r-")
model.initial(phi, model.parameter("amplitude") * exp(-(r**2)))
model.initial(f, 1)
model.initial(N, 1)

model.probe("phi_centre", phi, [0])
model.probe("curvature", 8 * pi * Pi**2, [0])  # minus the Ricci scalar
compactness = model.maximum("compactness", 1 - f)
model.stop("black_hole", compactness > 0.65)
model.stop("dispersed", compactness < 0.2)
