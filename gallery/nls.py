"""A pulse in an optical fibre: the bright soliton of the nonlinear Schrodinger equation."""

from sympy import Abs, I, exp, sech

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
psi = model.field("psi", complex=True)

exact = sech(x - t) * exp(I * x)
model.evolve(psi, I * (D(psi, x, 2) / 2 + Abs(psi) ** 2 * psi))
model.boundary(psi, Periodic())
model.initial(psi, exact)
model.integral("norm", Abs(psi) ** 2, conserved=True)
model.maximum("error", Abs(psi - exact))
