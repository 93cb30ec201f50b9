"""A lump that grows by its own potential, whose walls are open."""

from sympy import Eq, exp

from kaup import Dirichlet, Model, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u, V = model.fields("u V")

model.evolve(u, -V * u)
model.elliptic(V, Eq(laplacian(V), u))
model.boundary(u, Dirichlet(0))
model.boundary(V, Dirichlet(model.far_field("V_far", u)))
model.initial(u, exp(-(x**2 + y**2 + z**2)))
