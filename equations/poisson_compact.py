"""The nonlinear Poisson equation on all of space, with chi = tanh(x) and so on (Mundim 2010)."""

from sympy import Abs, Eq, Expr

from kaup import D, Dirichlet, Model

model = Model("chi eta zeta")
chi, eta, zeta = model.coordinates
u = model.field("u")
sigma = model.parameter("sigma", 1, "the strength of the nonlinear term")


def operator(w: Expr) -> Expr:
    return sum((1 - q**2) * D((1 - q**2) * D(w, q), q) for q in model.coordinates) + sigma * w**2


exact = (1 - chi**2) * (1 - eta**2) * (1 - zeta**2) * (2 + chi + eta * zeta) / 4
model.elliptic(u, Eq(operator(u), operator(exact)))
model.boundary(u, Dirichlet(0))
model.maximum("error", Abs(u - exact))
model.integral("total", u)
