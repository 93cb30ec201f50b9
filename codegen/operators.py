"""Differential operators. They stay unevaluated, so a divergence is differenced as it is written."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


class PowerDerivative(sp.Expr):
    """d(expression)/d(coordinate**power), which is differenced against coordinate**power itself."""

    is_commutative = True

    def doit(self, **hints: Any) -> sp.Expr:
        expression, coordinate, power = self.args
        return expression.doit(**hints).diff(coordinate) / (power * coordinate ** (power - 1))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.doit().diff(symbol)


def D(expression: sp.Expr, *variables: sp.Expr) -> sp.Expr:
    """The derivative along each variable in turn: a coordinate, the time, or a power such as r**3."""
    result = sp.sympify(expression, strict=True)
    for variable in variables:
        base, power = variable.as_base_exp()
        if not (base.is_Symbol and power.is_Integer and power > 0):
            raise ValueError(f"D differentiates by a coordinate or a whole power of one, not by {variable}")
        result = sp.Derivative(result, base) if power == 1 else PowerDerivative(result, base, power)
    return result


def grad(scalar: sp.Expr, coordinates: Sequence[sp.Symbol] | None = None) -> sp.Matrix:
    """The column of first derivatives. `coordinates` is needed only where the argument holds no field."""
    return sp.Matrix([D(scalar, x) for x in coordinates or _coordinates_of(scalar)])


def div(vector: Sequence[sp.Expr], coordinates: Sequence[sp.Symbol] | None = None) -> sp.Expr:
    """The flat divergence."""
    along = coordinates or _coordinates_of(sp.Matrix(vector))
    return sp.Add(*(D(component, x) for component, x in zip(vector, along, strict=True)))


def laplacian(scalar: sp.Expr, coordinates: Sequence[sp.Symbol] | None = None) -> sp.Expr:
    """The flat Laplacian."""
    return div(grad(scalar, coordinates), coordinates)


def _coordinates_of(expression: sp.Basic) -> tuple[sp.Symbol, ...]:
    fields = expression.atoms(AppliedUndef)
    if not fields:
        raise ValueError(f"{expression} holds no field, so pass model.coordinates as the second argument")
    return tuple(fields.pop().args[1:])


class Selected(sp.Function):
    """Selected(key, n, s): the n-th derivative at s of the function that the parameter file picks."""

    is_real = True

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        key, order, argument = self.args
        return Selected(key, order + 1, argument)


def expand_derivatives(expression: sp.Expr) -> sp.Expr:
    """Applies the product and chain rules until only fields are differentiated."""
    return without_impulses(expression.doit())


def without_impulses(expression: sp.Expr) -> sp.Expr:
    """Drops the delta functions that come from differentiating a kink: no grid can sample them."""
    return expression.xreplace(dict.fromkeys(expression.atoms(sp.DiracDelta), sp.S.Zero))
