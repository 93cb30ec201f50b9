"""A small 2D model with evolved and elliptic fields, whose source is NaN after `deadline`."""

from sympy import Eq, Symbol, exp, log

from kaup import Dirichlet, Model, laplacian

model = Model("x y")
x, y = model.coordinates
u, v, w = model.fields("u v w")
a = model.parameter("a", 1.0, "width")
A = model.parameter("A", 0.1, "amplitude")
deadline = model.parameter("deadline", 1e12)
s = Symbol("s", real=True)
force = model.function("force", s, {"linear": s, "cubic": s**3})

model.evolve(u, v)
model.evolve(v, laplacian(u) - force(u) + w * log(1 - model.t / deadline))
model.elliptic(w, Eq(laplacian(w), u))
model.boundary([u, v, w], Dirichlet(0))
model.initial(u, A * exp(-((x - 1) ** 2 + 2 * y**2) / a**2))
model.integral("square", u**2)
