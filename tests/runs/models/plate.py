"""Heat in a plate whose conductivity varies, with a different kind of condition on each edge."""

from sympy import Abs, cos, exp

from kaup import D, Dirichlet, Model, Neumann, Robin, div, grad

model = Model("x y")
(x, y), t = model.coordinates, model.t
T = model.field("T")

exact = exp(-t) * cos(2 * x + y) + x * y
k = (2 + x * y + t) / 10
model.evolve(T, div(k * grad(T)) + D(exact, t) - div(k * grad(exact, [x, y]), [x, y]))
model.boundary(T, Dirichlet(exact), "x-")
model.boundary(T, Neumann(D(exact, x)), "x+")
model.boundary(T, Robin(2, 1, 2 * exact - D(exact, y)), "y-")
model.boundary(T, Neumann(D(exact, y) + exact**4 - T**4), "y+")
model.initial(T, exact)
model.maximum("error", Abs(T - exact))
