"""A ball of gas cools, and its weight is found by a march from the centre, in any units."""

from sympy import Abs, Eq, cos, exp, pi, sin, sinc

from kaup import D, Dirichlet, Model, Regular

model = Model("r")
(r,) = model.coordinates
u, m, V = model.fields("u m V")
size_u, size_w, period = (model.parameter(name, 1) for name in ("size_u", "size_w", "period"))
offset, side = model.parameter("offset", 0), model.upper[0]
R, decay = r / side, exp(-model.t / period)

model.evolve(u, 3 * D(r**2 * D(u, r), r**3) * side**2 / (pi**2 * period))
model.radial(m, Eq(side * D(m, r) / size_w, R**2 * (u - offset) / size_u))
model.radial(V, Eq(side * D(V, r), V * m / size_w))
model.boundary(u, Regular(), "r-")
model.boundary(u, Dirichlet(offset), "r+")
model.boundary(m, Dirichlet(0), "r-")
model.boundary(V, Dirichlet(1 / size_w), "r-")
model.initial(u, offset + size_u * sinc(pi * R))
model.initial(V, 1 / size_w)

mass = decay * (sin(pi * R) - pi * R * cos(pi * R)) / pi**3
potential = decay * (2 - 2 * cos(pi * R) - pi * R * sin(pi * R)) / pi**4
model.maximum("error_u", Abs((u - offset) / size_u - decay * sinc(pi * R)))
model.maximum("error_w", Abs(m / size_w - mass) + Abs(V * size_w - exp(potential)))
