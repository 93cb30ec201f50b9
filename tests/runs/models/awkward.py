"""Names that C++, Python or SymPy also use, and expressions that are easily misprinted. It means nothing."""

import sympy as sp
from sympy import Abs, Eq, Piecewise, Rational, S

from kaup import D, Model, Periodic, laplacian

model = Model("i index ζ")
(i, j, k), t = model.coordinates, model.t
u, v, w = model.fields("double ψ at")
lam, gamma, omega = model.parameter("lambda", 0.7), model.parameter("gamma", -1.3), model.parameter("Ω", 2)
weight, big = model.parameter("weight", 0.4), model.parameter("NAN", 3)

model.evolve(u, D(v * D(u * D(v, i), i), i) / 50 + D(u * D(v, j), k) + lam * Abs(v - 1.5) + sp.cos(t + i * j))
model.evolve(v, Piecewise((u ** Rational(-3, 2), i * j > 1.1), (gamma / u**2, True)) + 1 / 2 * D(u * w, k))
model.elliptic(w, Eq(laplacian(w) + D(w, i, j) / 3, big * u * w + w**3 - D(v, j) ** 2 * S(1) / 2))
model.boundary([u, v, w], Periodic())
model.integral("int", weight * D(u, i, i, i) * v + k)
model.maximum("max", u / v)
model.minimum("min", D(u, j) ** 3)

s = u - v  # between -1 and 1
POINTWISE = {
    "powers": u ** Rational(1, 3) - v**-3 + u**-0.5 * v**2.5 + u**v + 2**s + v**gamma + s**7,
    "signs": -(s**2) - (-s) ** 3 - u / (v / omega) - (u - (v - lam)) / (-i - 2),
    "kinks": Abs(s) * sp.sign(s + 0.2) + sp.Heaviside(s) + sp.Max(s, 0.1, gamma) * sp.Min(u, v, j),
    "branches": Piecewise((sp.sqrt(s), (s > 0) & (j < 2)), (k, (lam > 1) | ~(u >= 1.2)), (-1, True)),
    "uniform_branch": Piecewise((u, gamma > 0), (2, k > 1), (lam, True)),
    "circular": sp.tan(s) + sp.asin(s) * sp.acos(s) + sp.atan(u) + sp.atan2(s, gamma) + sp.sec(s) + sp.cot(u),
    "hyperbolic": sp.sinh(s) * sp.cosh(u) + sp.tanh(v) + sp.asinh(s) + sp.acosh(u) + sp.atanh(s) + sp.sech(s),
    "others": sp.exp(-s) * sp.log(u) + sp.erf(s) * sp.erfc(v) + sp.pi * sp.E * sp.sqrt(2),
}
for name, expression in POINTWISE.items():
    model.check(name, expression)
model.check("nested", D(u * D(v**2, k), k, j))
