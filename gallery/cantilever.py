"""A beam, clamped at one end and free at the other, swings in its second mode."""

from sympy import Abs, Eq, cos, cosh, sin, sinh

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
w, v = model.fields("w v")

k = 4.694091132974175  # the second root of cos(k) cosh(k) = -1
mode = cosh(k * x) - cos(k * x) - (cosh(k) + cos(k)) / (sinh(k) + sin(k)) * (sinh(k * x) - sin(k * x))
model.evolve(w, v)
model.evolve(v, -D(w, x, 4))
model.boundary(w, [Dirichlet(0), Neumann(0)], "x-")
model.boundary(w, [Eq(D(w, x, 2), 0), Eq(D(w, x, 3), 0)], "x+")
model.initial(w, mode / 2)
model.maximum("error", Abs(w - mode * cos(k**2 * t) / 2))
