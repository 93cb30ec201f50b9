"""Odd derivatives in several forms, each with a source that makes the same travelling wave its solution."""

from sympy import Abs, Eq, cos, pi, sin

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
exact = 1 + sin(pi * x - 3 * t)
plain, varying, fifth, split, bend = map(model.field, ["plain", "varying", "fifth", "split", "bend"])
operators = {
    plain: lambda u: -D(u, x, 3) / 100,
    varying: lambda u: (2 + cos(pi * x)) * D(u, x, 3) / 200,
    fifth: lambda u: D(u, x, 5) / 2000,
}
for u, operator in operators.items():
    model.evolve(u, operator(u) + exact.diff(t) - operator(exact).doit())
model.elliptic(bend, Eq(bend, D(split, x, 2)))
model.evolve(split, -D(bend, x) / 100 + exact.diff(t) + exact.diff(x, 3) / 100)
free = model.field("free")  # with no source, so that its integral is kept
model.evolve(free, operators[plain](free))
model.initial(free, exact.subs(t, 0))
model.boundary([plain, varying, fifth, split, bend, free], Periodic())
for u in (plain, varying, fifth, split):
    model.initial(u, exact.subs(t, 0))
    model.maximum(f"{u.name}_error", Abs(u - exact))
model.integral("total", free)
