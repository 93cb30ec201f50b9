"""Sound from a line source passes through a box with impedance walls: the Helmholtz equation."""

from sympy import Abs, Eq, I, besselj, bessely, sqrt

from kaup import D, Model, Robin, laplacian

model = Model("x y")
x, y = model.coordinates
p = model.field("p", complex=True)
k = model.parameter("k", 20, "the wavenumber")

r = sqrt((x + 0.25) ** 2 + (y - 0.3) ** 2)
exact = besselj(0, k * r) + I * bessely(0, k * r)
model.elliptic(p, Eq(laplacian(p) + k**2 * p, 0))
for face, slope in {"x-": -D(exact, x), "x+": D(exact, x), "y-": -D(exact, y), "y+": D(exact, y)}.items():
    model.boundary(p, Robin(-I * k, 1, slope - I * k * exact), face)
model.maximum("error", Abs(p - exact))
