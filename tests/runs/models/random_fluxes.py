"""Seeded random equations u_t = (k u_x - drift)_x + source on [0, 1], with a u + b du/dn = value on walls."""

from random import Random

from sympy import Abs, Eq, Heaviside, Piecewise, Rational, S, cos, exp, pi, sign, sin, tanh

from kaup import D, Dirichlet, Model, Neumann, Robin

model = Model("x")
(x,), t = model.coordinates, model.t
fields = model.fields(" ".join(f"u{n}" for n in range(10)))
random = Random(12)
PROBLEMS = {}


def number():
    return Rational(random.randint(2, 9), 10)


def of_place():
    """Between 0.1 and 1. It jumps only at tenths."""
    smooth = [(2 + sin(7 * number() * x + t)) / 3, exp(-x), (1 + x**2) / 2, 1 - Abs(x - number())]
    rough = [
        Piecewise((number(), x < number()), (1 - x / 2, True)),
        1 - number() * Heaviside(x - number()),
        (3 + 2 * sign(number() - x)) / 5,
    ]
    return random.choice(smooth + rough)


def of_fields(u):
    other = random.choice(fields)
    return random.choice([S.One, 1 / (1 + u**2), (2 + tanh(other)) / 3, (2 + cos(u * other)) / 3])


for u in fields:
    k = of_place() * of_fields(u)
    drift = random.choice([0, u * cos(3 * x), u**2 / 2, number() * u * random.choice(fields)])
    source = of_place() * of_fields(u) - number() * u * random.choice(fields)
    divergence = random.choice([D(k * D(u, x) - drift, x), D(k * D(u, x), x) - D(drift, x)])
    start = sin(pi * x) ** 4 * cos(8 * number() * x)
    model.evolve(u, divergence + source)
    model.initial(u, start)
    walls = []
    for face, outward in (("x-", -1), ("x+", 1)):
        a, value = number(), 3 * number() * t
        written, weights = random.choice(
            [
                (Dirichlet(value), (1, 0)),
                (Neumann(value), (0, 1)),
                (Robin(a, 2, value), (a, 2)),
                (Eq(outward * D(u, x), value - a * u), (a, 1)),
            ]
        )
        model.boundary(u, written, face)
        walls.append((*weights, value))
    PROBLEMS[u] = {"k": k, "drift": S(drift), "source": source, "start": start, "walls": walls}
