"""The wave equation, with a Gaussian pulse at rest."""

from sympy import exp

from kaup import Dirichlet, Model, Neumann, Sommerfeld, grad, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u, v = model.fields("u v")
c = model.parameter("c", 1, "the wave speed")
width = model.parameter("width", 1, "the pulse's width")

model.evolve(u, v)
model.evolve(v, c**2 * laplacian(u))
model.boundary([u, v], {"zero": Dirichlet(0), "mirror": Neumann(0), "outgoing": Sommerfeld(c)}, key="outer")
model.initial(u, exp(-(x**2 + y**2 + z**2) / width**2))
model.integral("energy", (v**2 + c**2 * grad(u).dot(grad(u))) / 2)
model.probe("u_centre", u, (0, 0, 0))
