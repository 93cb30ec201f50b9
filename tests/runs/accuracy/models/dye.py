"""A band of dye between closed walls."""

from sympy import Piecewise

from kaup import D, Model, Neumann

model = Model("x")
(x,) = model.coordinates
c = model.field("c")
model.evolve(c, D(c, x, 2))
model.boundary(c, Neumann(0))
model.initial(c, Piecewise((1, (x > 0.3) & (x < 0.6)), (0, True)))
model.integral("mass", c)
