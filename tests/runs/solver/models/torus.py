"""A periodic 3D model: a wave that feels its own screened potential."""

from sympy import Eq, cos, exp, pi, sin

from kaup import Model, Periodic, laplacian

model = Model("x y z")
x, y, z = (
    2 * pi * (c - a) / (b - a) for c, a, b in zip(model.coordinates, model.lower, model.upper, strict=True)
)
u, v, w = model.fields("u v w")

model.evolve(u, v)
model.evolve(v, laplacian(u) + w * u)
model.elliptic(w, Eq(laplacian(w) - w, u**2))
model.boundary([u, v, w], Periodic())
model.initial(u, exp(sin(x + 1) + cos(y + 2) * sin(z + 3)) / 10)
model.integral("square", u**2)
model.maximum("peak", u)
