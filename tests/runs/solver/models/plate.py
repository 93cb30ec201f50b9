"""A hot square plate whose edges are held cold."""

from kaup import Dirichlet, Model, laplacian

model = Model("x y")
u = model.field("u")
model.evolve(u, laplacian(u))
model.boundary(u, Dirichlet(0))
model.initial(u, 1)
model.minimum("coldest", u)
model.probe("centre", u, (0.5, 0.5))
