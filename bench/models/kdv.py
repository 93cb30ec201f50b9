"""The Korteweg-de Vries equation on a ring. Its initial data is an array."""

from kaup import D, Model, Periodic

model = Model("x")
(x,) = model.coordinates
u = model.field("u")
model.evolve(u, -3 * D(u**2, x) - D(u, x, 3))
model.boundary(u, Periodic())
