"""Self-interaction potentials U(s) of a complex scalar field, with s = |phi|^2."""

from sympy import Rational, Symbol, sin, sqrt

from kaup import Model, Selectable


def potential(model: Model) -> Selectable:
    """U(s), which the key `potential` picks by name or as an expression."""
    s = Symbol("s", nonnegative=True)
    coupling = model.parameter("coupling", 50, "quartic: U = s + coupling s^2")
    sigma = model.parameter("sigma", 0.2, "solitonic: U = s (1 - 2 s/sigma^2)^2")
    f = model.parameter("decay_constant", 0.1, "axion: U = 2 f^2 (1 - cos(|phi|/f))")
    p = {
        n: model.parameter(f"p{n}", int(n == 2), f"polynomial: the factor of |phi|^{n}") for n in range(2, 9)
    }
    return model.function(
        "potential",
        s,
        {
            "mini": s,
            "quartic": s + coupling * s**2,
            "solitonic": s * (1 - 2 * s / sigma**2) ** 2,
            "axion": (2 * f * sin(sqrt(s) / (2 * f))) ** 2,
            "polynomial": sum(p[n] * s ** Rational(n, 2) for n in p),
        },
    )
