"""A model as a user of release 0.1.0 wrote it, with most of that release's language."""

from sympy import Eq, Piecewise, Symbol, exp, sin

from kaup import (
    D,
    Dirichlet,
    Falloff,
    Frozen,
    Model,
    Neumann,
    Outflow,
    Robin,
    Sommerfeld,
    div,
    grad,
    laplacian,
)

model = Model("x y")
(x, y), t = model.coordinates, model.t
T, V, dye, q = model.fields("T V dye q")
wave = model.complex_field("wave")
k = model.parameter("k", 0.1, "the conductivity")
s = Symbol("s")
heating = model.function("heating", s, {"linear": s, "saturating": s / (1 + s)})

model.evolve(T, k * laplacian(T) + heating(grad(V).dot(grad(V))) / 10)
model.elliptic(V, Eq(div((1 + x**2 / 4) * grad(V)), T / 10))
model.evolve(dye, -D(dye, x) / 2)
model.elliptic(q, Eq(laplacian(q), -dye))
model.evolve(wave[0], wave[1])
model.evolve(wave[1], laplacian(wave[0]))
model.boundary(T, {"insulated": Neumann(0), "cooled": Robin(1, 2, 0)}, key="walls")
model.boundary(V, Dirichlet(x * sin(t)))
model.boundary(dye, Frozen())
model.boundary(dye, Outflow(), "x+")
model.boundary(q, Falloff(0, 1))
model.boundary(wave, Sommerfeld())
for field in (T, dye, wave[0]):
    model.initial(field, exp(-2 * (x**2 + y**2)))

model.integral("heat", T)
model.loss("heat_lost", of="heat", flux=-k * grad(T))
model.maximum("hottest", Piecewise((T, x > 0), (0, True)))
model.minimum("lowest", V)
model.probe("middle", wave[0] + q, [0, 0])
model.check("second_order", Eq(D(wave[0], t, t), laplacian(wave[0])))
