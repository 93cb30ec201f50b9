"""Noise of all wavelengths, in equations that would keep its energy but for a slight viscosity."""

from sympy import cos, pi, sin

from kaup import D, Model, Periodic

model = Model("x")
(x,), t = model.coordinates, model.t
w, a, b = model.fields("w a b")
viscosity = model.parameter("viscosity", 1e-6)
noise = sin(40000 * sin(2 * pi * x + 1))
speed = (2 + cos(2 * pi * x)) / 3

model.evolve(w, -D(speed * w - viscosity * D(w, x), x))
model.evolve(a, -speed * D(b, x) + viscosity * D(a, x, 2))
model.evolve(b, -speed * D(a, x) + viscosity * D(b, x, 2))
model.boundary([w, a, b], Periodic())
for field, value in {w: noise, a: noise, b: 0}.items():
    model.initial(field, value)
model.integral("carried", speed * w**2)
model.integral("pair", (a**2 + b**2) / speed)
model.integral("total", w)
