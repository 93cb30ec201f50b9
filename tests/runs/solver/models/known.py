"""Diffusion coupled to a constraint, with moving wall values and a known solution, in any units.

With bump = 0 the solution is quadratic in space, so only the time method errs.
"""

from sympy import Abs, Eq, cos, diff, exp, sin

from kaup import Dirichlet, Model, laplacian

model = Model("x y")
x, y = model.coordinates
u, w = model.fields("u w")
size_u, size_w, period = (model.parameter(name, 1) for name in ("size_u", "size_w", "period"))
offset, bump, speed = (model.parameter(name, 0) for name in ("offset", "bump", "speed"))
kappa, width = model.parameter("kappa", 0.1), model.parameter("width", 0.1)
side = model.upper[0]
X, Y, T = x / side, y / side, model.t / period

hill = bump * exp(-((X - 0.4 - speed * T) ** 2 + (Y - 0.5) ** 2) / width**2)
known_u = offset + size_u * ((1 + X**2 + X * Y) * sin(2 * T + 1) + hill)
known_w = size_w * ((Y**2 - X) * cos(3 * T) + hill)


def rate(u, w, laplace):
    return (kappa * side**2 * laplace(u) + size_u * w / size_w) / period


def constraint(u, w, laplace):
    return side**2 * laplace(w) / size_w - (u - offset) / size_u


def exactly(f):
    return diff(f, x, 2) + diff(f, y, 2)


model.evolve(u, rate(u, w, laplacian) + diff(known_u, model.t) - rate(known_u, known_w, exactly))
model.elliptic(w, Eq(constraint(u, w, laplacian), constraint(known_u, known_w, exactly)))
model.boundary(u, Dirichlet(known_u))
model.boundary(w, Dirichlet(known_w))
model.initial(u, known_u.subs(model.t, 0))
model.maximum("error_u", Abs(u - known_u) / size_u)
model.maximum("error_w", Abs(w - known_w) / size_w)
