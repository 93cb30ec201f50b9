"""Unrelated problems on [0, pi], which share one compilation. Each has a column error_<name>."""

import sympy as sp
from sympy import Abs, Eq, I, cos, exp, pi, sin

from kaup import D, Dirichlet, Model, Neumann, Robin

model = Model("x")
(x,), t = model.coordinates, model.t


def compare(name, field, exact):
    model.maximum(f"error_{name}", Abs(field - exact))


hinged, clamped, closed, between_walls = model.fields("hinged clamped closed between_walls")
model.evolve(hinged, -D(hinged, x, 4))
model.boundary(hinged, [Eq(D(hinged, x, 2), 0), Dirichlet(0)])
model.initial(hinged, sin(x))
compare("hinged", hinged, exp(-t) * sin(x))

model.elliptic(clamped, Eq(D(clamped, x, 4), -8 * cos(2 * x)))
model.boundary(clamped, [Dirichlet(0), Neumann(0)])
compare("clamped", clamped, sin(x) ** 2)

# Cahn-Hilliard with no flux through its walls, and a source that makes the solution known
wave = exp(-t) * cos(x) / 2
potential = closed**3 - closed - D(closed, x, 2)
model.evolve(closed, D(potential, x, 2) - wave - D(wave**3, x, 2))
model.boundary(closed, [Neumann(0), Eq(D(potential, x), 0)])
model.initial(closed, wave)
compare("closed", closed, wave)

airy = sin(x + t)
model.evolve(between_walls, -D(between_walls, x, 3))
model.boundary(between_walls, Dirichlet(airy), "x-")
model.boundary(between_walls, [Dirichlet(airy), Neumann(D(airy, x))], "x+")
model.initial(between_walls, airy)
compare("between_walls", between_walls, airy)

# Initial data from another field, and algebraic fields with no condition
slope, square, gradient = model.fields("slope square gradient")
model.evolve(slope, D(slope, x, 2))
model.boundary(slope, Neumann(0))
model.initial(slope, D(hinged, x))
model.elliptic(square, Eq(square, slope**2))
model.elliptic(gradient, Eq(gradient, D(slope, x)))
compare("slope", slope, exp(-t) * cos(x))
compare("square", square, exp(-2 * t) * cos(x) ** 2)
compare("gradient", gradient, -exp(-t) * sin(x))

psi = model.field("psi", complex=True)
model.evolve(psi, I * D(psi, x, 2))
model.boundary(psi, Dirichlet(exp(-I * t)), "x-")
model.boundary(psi, Robin(-I, 1), "x+")
model.initial(psi, exp(I * x))
compare("psi", psi, exp(I * (x - t)))

# A condition with the field's own rate, and one with another field's derivative
skin, follower = model.fields("skin follower")
model.evolve(skin, D(skin, x, 2))
model.boundary(skin, Eq(D(skin, t), -D(skin, x)), "x-")
model.boundary(skin, Eq(skin, exp(t - pi)), "x+")
model.initial(skin, exp(-x))
compare("skin", skin, exp(t - x))
model.evolve(follower, D(follower, x, 2))
model.boundary(follower, Dirichlet(D(hinged, x)))
model.initial(follower, cos(x))
compare("follower", follower, exp(-t) * cos(x))

stored = model.field("stored")  # nothing differentiates it, so it needs no condition
model.evolve(stored, slope)
compare("stored", stored, (1 - exp(-t)) * cos(x))

k, conducted = model.coefficient("k"), model.field("conducted")  # the test stores k = 1 + x
model.elliptic(conducted, D(k * D(conducted, x), x))
model.boundary(conducted, Dirichlet(sp.log(1 + x)))
compare("conducted", conducted, sp.log(1 + x))

s = x / 4 + sp.Rational(1, 10)
FUNCTIONS = {
    "bessel": sp.besselj(1, x) + sp.bessely(0, s) * sp.besseli(2, x) + sp.besselk(1, s) + sp.jn(2, s),
    "airy": sp.airyai(x - 2) + sp.airybi(-x) * sp.airyaiprime(x) + D(sp.airybi(s), x),
    "gamma": sp.gamma(s) + sp.loggamma(s) * sp.digamma(s) + sp.beta(s, 2),
    "steps": sp.floor(2.3 * s) + sp.ceiling(3.7 * s) * sp.Mod(s, 0.37) + sp.sinc(x),
    "others": sp.LambertW(x) + sp.Ei(s) + sp.erfinv(s) * sp.elliptic_k(s) + sp.elliptic_e(s) + sp.zeta(3),
    "spline": sp.interpolating_spline(3, x, [0, 1, 2, 2.5, 3.2], [1, 0, 2, 1, 3]),
}
for name, expression in FUNCTIONS.items():
    model.check(name, expression)
model.check("noise", model.noise(3))
model.check("other_noise", model.noise(4))

model.stop("faded", model.maximum("top", hinged) < model.parameter("floor", 0))
