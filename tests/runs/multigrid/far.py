"""A field that falls as 1/r in a well that may defeat multigrid, and one whose walls feel another."""

from sympy import Abs, Eq, exp, sqrt

from kaup import Dirichlet, Falloff, Model, Robin, laplacian

model = Model("x y")
x, y = model.coordinates
u, w, film = model.fields("u w film")

r2 = x**2 + y**2
exact = 1 / sqrt(r2 + exp(-r2))
well = model.parameter("depth", 0) * exp(-r2)
model.elliptic(u, Eq(laplacian(u) + well * u, laplacian(exact, model.coordinates) + well * exact))
model.boundary(u, Falloff(0, 1))
model.maximum("error", Abs(u - exact))

transfer = model.parameter("transfer", 1)
model.evolve(film, transfer - film)
model.initial(film, transfer)
model.boundary(film, Dirichlet(transfer))
model.elliptic(w, Eq(laplacian(w), -exp(-r2)))
model.boundary(w, Robin(film, 1, 0))
