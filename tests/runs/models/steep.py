"""Formulae of which a part overflows, in each place where one can stand, under names that C++ has taken."""

from sympy import Eq, Heaviside, LambertW, Symbol, beta, cosh, exp, gamma, log, sqrt

from kaup import D, Dirichlet, Model, Neumann

model = Model("x")
(x,), t = model.coordinates, model.t
edge, radius, layer, settling, root, soft, ramp, slope = model.fields(
    "edge E2BIG NAN errno si_pid int sin at"
)
n, k = model.parameter("EOF", 300), model.parameter("M_PI", 1)
s = Symbol("s")
U = model.function("potential", s, {"none": 0})

model.evolve(edge, -edge)
model.initial(edge, 1 / (1 + exp((x - 72) / 0.1)))
model.evolve(radius, LambertW(exp(x / 2 - 1)))
model.evolve(layer, -layer * cosh(k * x) / cosh(k * model.upper[0]))
model.initial(layer, 1)
model.evolve(settling, 1 / (1 + exp((settling - 72) / 0.05)) - 1)
model.initial(settling, x + 200)
model.elliptic(root, Eq(log(1 + exp(root)), 1 + x))
model.initial(root, x)
model.evolve(soft, U(soft) - U.derivative(soft) * soft)
model.initial(soft, 800 + x)
model.elliptic(ramp, D(ramp, x, 2))
model.boundary(ramp, Dirichlet(exp(2000 + t) / (1 + exp(2000 + t))), "x-")
model.boundary(ramp, Neumann(log(cosh(x)) - x + exp(model.parameter("leak", 0) * x) - 1), "x+")
model.evolve(slope, D(1 / (1 + exp((800 - x) / 0.5)), x))

model.maximum("weight", beta(n, n))
model.minimum("ratio", gamma(n + 1 + x) / gamma(n + x))
model.probe("tortoise", LambertW(exp(x)) + log(LambertW(exp(x))), [1500])
model.maximum("unbounded", exp(model.parameter("growth", 0) * x))
fed = model.field("fed")
model.evolve(fed, exp(model.parameter("feeding", 0) * x) + model.parameter("breeding", 0) * fed**2)
model.initial(fed, exp(model.parameter("stock", 0) * x))

energy, unit = model.field("energy"), model.parameter("unit", 1e53)
model.evolve(energy, unit * Heaviside(x - 800) * sqrt(x - 800) * (energy / unit) ** 6 / 1e9)
model.initial(energy, unit)
