"""A pulse at rest between walls. Its initial data is an array."""

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
u, v = model.fields("u v")
model.evolve(u, v)
model.evolve(v, laplacian(u))
model.boundary([u, v], Dirichlet(0))
