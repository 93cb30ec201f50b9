"""A round grain shrinks by its curvature. As its edge gets thin, it loses the area 2 pi in unit time."""

from sympy import sqrt, tanh

from kaup import Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
width = model.parameter("width", 0.04, "of the grain's edge")

model.evolve(u, laplacian(u) + (u - u**3) / width**2)
model.boundary(u, Neumann(0))
model.initial(u, tanh((0.75 - sqrt(x**2 + y**2)) / (sqrt(2) * width)))
area = model.integral("area", (1 + u) / 2)
model.stop("small", area < 0.8)
