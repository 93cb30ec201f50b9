"""A steady reaction in a square. By its parameters it has one solution, several, or none."""

from sympy import Eq, Piecewise, cos, exp, pi, sin

from kaup import D, Dirichlet, Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
u = model.field("u")
linear, cubic, absorption = (model.parameter(name, 0) for name in ("linear", "cubic", "absorption"))
mean, wave, dome, step = (model.parameter(name, 0) for name in ("mean", "wave", "dome", "step"))
well, sink, width = model.parameter("well", 0), model.parameter("sink", 0), model.parameter("width", 0.03)


def spot(at):
    return exp(-((x - at) ** 2 + (y - 0.5) ** 2) / width**2) / (pi * width**2)


mode = sin(pi * x) * sin(pi * y)
source = mean + wave * cos(pi * x) + dome * mode + step * Piecewise((1, x < 0.5), (-1, True))
source += well * spot(0.25) - sink * spot(0.75)
model.elliptic(u, Eq(laplacian(u) + linear * u + cubic * u**3 - absorption * exp(u) + source, 0))
model.boundary(u, {"insulated": Neumann(0), "cold": Dirichlet(0)}, key="walls")
model.initial(u, model.parameter("level", 0) + model.parameter("guess", 0) * mode)
model.probe("middle", u, [0.5, 0.5])
model.probe("slope", D(u, x), [0.25, 0.5])
