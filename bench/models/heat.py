"""A hot spot between cold walls. Its initial data is an array."""

from kaup import Dirichlet, Model, laplacian

model = Model("x y")
u = model.field("u")
model.evolve(u, laplacian(u))
model.boundary(u, Dirichlet(0))
