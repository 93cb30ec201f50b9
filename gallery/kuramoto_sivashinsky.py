"""The Kuramoto-Sivashinsky equation of flames and falling films, on a travelling front in closed form."""

from sympy import Abs, Eq, Rational, sqrt, tanh

from kaup import D, Dirichlet, Model

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")

k = sqrt(Rational(11, 19))
ramp = tanh(k * (x - t) / 2)
exact = 1 + 15 * k * (11 * ramp**3 - 9 * ramp) / 19
model.evolve(u, -D(u**2, x) / 2 - D(u, x, 2) - D(u, x, 4))
model.boundary(u, [Dirichlet(exact), Eq(D(u, x), D(exact, x))])
model.initial(u, exact)
model.maximum("error", Abs(u - exact))
