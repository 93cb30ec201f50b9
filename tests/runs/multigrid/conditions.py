"""A known solution under each kind of condition. One face is held, or Neumann's would not be unique."""

from sympy import Abs, Eq, cos, sin

from kaup import D, Dirichlet, Model, Neumann, Robin, laplacian

model = Model("x y z")
x, y, z = model.coordinates
u = model.field("u")

exact = sin(2 * x + y) * cos(z - x / 2) + y * z
model.elliptic(u, Eq(laplacian(u), laplacian(exact, model.coordinates)))
for coordinate in model.coordinates:
    for end, outward in (("-", -1), ("+", 1)):
        slope = outward * D(exact, coordinate)
        options = {
            "dirichlet": Dirichlet(exact),
            "neumann": Neumann(slope),
            "robin": Robin(2, 1, 2 * exact + slope),
        }
        model.boundary(u, options, f"{coordinate}{end}", key="faces")
model.boundary(u, Dirichlet(exact), "y-")
model.maximum("error", Abs(u - exact))
