"""Fluxes of several kinds between closed walls. Each integral is constant."""

from sympy import Abs, Eq, cos, exp, pi, sin

from kaup import D, Dirichlet, Model, Neumann, Outflow, Regular

model = Model("x")
(x,), t = model.coordinates, model.t
grains, fed, stirred, ball, rho, v = model.fields("grains fed stirred ball rho v")

model.evolve(grains, D(D(grains, x) + 10 * grains, x))
model.boundary(grains, Eq(D(grains, x) + 10 * grains, 0))
model.initial(grains, 1)
model.integral("grains_total", grains)
model.maximum("error", Abs(grains - 10 * exp(-10 * x) / (1 - exp(-10))))

# It takes in 2 in each unit of time, and part of its flux is given.
flux = (1 + fed**2) * D(fed, x) + sin(3 * x)
model.evolve(fed, D(flux, x))
model.boundary(fed, Eq(flux, 2 * x))
model.integral("fed_total", fed - 2 * t)

# Only the place of the walls closes them to the flow.
model.evolve(stirred, D(stirred, x, 2) - D(5 * sin(pi * x) * stirred * grains, x))
model.boundary(stirred, Neumann(0))
model.initial(stirred, 1)
model.integral("stirred_total", stirred)

model.evolve(ball, 3 * D(x**2 * (D(ball, x) + 4 * x * ball), x**3))
model.boundary(ball, Regular(), "x-")
model.boundary(ball, Eq(D(ball, x) + 4 * ball, 0), "x+")
model.initial(ball, 1)
model.integral("ball_total", 3 * x**2 * ball)

model.evolve(rho, -D(rho * v, x))
model.evolve(v, -D(rho, x))
model.boundary(v, Dirichlet(0))
model.boundary(rho, Outflow())
model.initial(rho, 1 + cos(pi * x) / 100)
model.integral("rho_total", rho)
