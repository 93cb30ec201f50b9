"""Boundary conditions. Values may hold coordinates, the time, parameters and the fields at that point."""

from dataclasses import dataclass, fields
from typing import TypeAlias

import sympy as sp

Value: TypeAlias = sp.Expr | float


@dataclass(frozen=True)
class Face:
    """One end of an axis."""

    axis: int
    upper: bool


@dataclass(frozen=True)
class Form:
    """The equation  rate * du/dt + gradient . grad(u) + rest = 0."""

    gradient: tuple[sp.Expr, ...]
    rest: sp.Expr
    rate: bool = False


@dataclass(frozen=True)
class Condition:
    """The base of all conditions."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None:
                object.__setattr__(self, field.name, sp.sympify(value, strict=True))

    def expressions(self) -> list[sp.Expr]:
        return [value for field in fields(self) if (value := getattr(self, field.name)) is not None]

    def form(self, u: sp.Expr, face: Face) -> Form | None:
        """The equation for the field u on this face, or None where the runtime needs none."""
        return None


def _normal(u: sp.Expr, face: Face, scale: Value) -> tuple[sp.Expr, ...]:
    outward = scale if face.upper else -scale
    return tuple(sp.S(outward if axis == face.axis else 0) for axis in range(len(u.args) - 1))


@dataclass(frozen=True)
class Dirichlet(Condition):
    """u = value."""

    value: Value = 0

    def form(self, u: sp.Expr, face: Face) -> Form:
        return Form(_normal(u, face, 0), u - self.value)


@dataclass(frozen=True)
class Neumann(Condition):
    """du/dn = value, with n the outward normal."""

    value: Value = 0

    def form(self, u: sp.Expr, face: Face) -> Form:
        return Form(_normal(u, face, 1), -sp.S(self.value))


@dataclass(frozen=True)
class Robin(Condition):
    """a u + b du/dn = value, with n the outward normal."""

    a: Value
    b: Value
    value: Value = 0

    def form(self, u: sp.Expr, face: Face) -> Form:
        return Form(_normal(u, face, self.b), self.a * u - self.value)


@dataclass(frozen=True)
class Falloff(Condition):
    """The Robin condition of u = limit + C/r**power, with r the distance from the origin."""

    limit: Value = 0
    power: Value = 1

    def form(self, u: sp.Expr, face: Face) -> Form:
        return Form(tuple(u.args[1:]), self.power * (u - self.limit))


@dataclass(frozen=True)
class Sommerfeld(Condition):
    """An outgoing wave, u = limit + f(r - speed t)/r**power. The default power is (dimension - 1)/2."""

    speed: Value = 1
    limit: Value = 0
    power: Value | None = None

    def form(self, u: sp.Expr, face: Face) -> Form:
        position = u.args[1:]
        r = sp.sqrt(sp.Add(*(x**2 for x in position)))
        power = sp.Rational(len(position) - 1, 2) if self.power is None else self.power
        radial = tuple(self.speed * x / r for x in position)
        gradient = _normal(u, face, self.speed) if len(position) == 1 else radial
        return Form(gradient, self.speed * power * (u - self.limit) / r, rate=True)


@dataclass(frozen=True)
class Regular(Condition):
    """Smoothness at r = 0: an even field has no slope there, and an odd one vanishes."""


@dataclass(frozen=True)
class Periodic(Condition):
    """The two ends of the axis are one point. It holds for all fields or for none."""


@dataclass(frozen=True)
class Frozen(Condition):
    """The boundary keeps its initial values."""


@dataclass(frozen=True)
class Outflow(Condition):
    """No condition: the boundary value is extrapolated from inside."""
