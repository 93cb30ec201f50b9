from shapes import pulse
from sympy import Abs

from kaup import D, Dirichlet, Model, Outflow

model = Model("x")
(x,), t = model.coordinates, model.t
u = model.field("u")
exact = pulse(x - 0.3 - t, model.parameter("width", 0.06))
model.evolve(u, -D(u, x))
model.boundary(u, Dirichlet(exact), "x-")
model.boundary(u, Outflow(), "x+")
model.initial(u, exact)
model.integral("mass", u)
model.maximum("error", Abs(u - exact))
