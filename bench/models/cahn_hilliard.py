"""The Cahn-Hilliard equation on a torus. Its initial data is an array."""

from kaup import Model, Periodic, laplacian

model = Model("x y")
u = model.field("u")
model.evolve(u, laplacian(u**3 - u - laplacian(u)))
model.boundary(u, Periodic())
