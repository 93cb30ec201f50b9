"""A sixth derivative, and a coefficient from a file."""

from sympy import Abs, Eq, sin

from kaup import D, Dirichlet, Model

model = Model("x")
(x,) = model.coordinates
w, k = model.field("w"), model.coefficient("k")
exact = sin(9 * x)
model.elliptic(w, Eq(D(w, x, 6), exact.diff(x, 6)))
model.boundary(w, [Dirichlet(exact), Eq(D(w, x), exact.diff(x)), Eq(D(w, x, 2), exact.diff(x, 2))])
model.maximum("error", Abs(w - exact))
model.minimum("least", k)
model.maximum("most", k)
model.probe("beside", k, [0.49])
