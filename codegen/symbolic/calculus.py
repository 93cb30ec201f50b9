"""Differentiation, and the degree and the order of an expression in its fields.

A field and each of its derivatives is a jet variable. An expanded expression is a function of those.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cache, reduce

import sympy as sp
from sympy.core.function import AppliedUndef, ArgumentIndexError
from sympy.functions.elementary.piecewise import ExprCondPair

from kaup.codegen.errors import InputError

from .operators import (
    DERIVATIVES,
    FiniteOrZero,
    IfNegative,
    Let,
    Noise,
    Opaque,
    Operand,
    PowerDerivative,
    variables_of,
)
from .traversal import (
    holds,
    memoised,
    outermost,
    parts_of,
    substituted,
    symbols_in,
    with_arguments,
    written_size,
)

_LONG = 1000  # parts, from which the derivative of a named intermediate is sealed too
_MOST_AT_ONCE = 16  # factors to which the product rule is applied


def degree(e: sp.Basic, unknowns: Collection[sp.Expr]) -> int:
    """0 or 1 if the expression is of that degree in the unknowns, and else more."""

    @cache
    def of(part: sp.Basic) -> int:
        if part in unknowns:
            return 1
        degrees = list(map(of, part.args))
        if isinstance(part, (*DERIVATIVES, ExprCondPair)):
            return 2 if any(degrees[1:]) else degrees[0]
        if part.is_Add or part.is_Piecewise or isinstance(part, Let):
            return max(degrees)
        return sum(degrees) if part.is_Mul else 2 * any(degrees)

    return of(e)


@memoised
def differentiate(e: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Of an expression in which only fields are differentiated. It holds between any jumps.

    SymPy's own `diff` simplifies as it goes, and takes ten times as long.
    """
    if x not in symbols_in(e):
        return sp.S.Zero
    if e.is_Symbol or isinstance(e, AppliedUndef | sp.Derivative):
        return e.diff(x)
    return chain_rule(e, lambda argument: differentiate(argument, x))


@memoised
def jet_variables(e: sp.Basic) -> tuple[sp.Expr, ...]:
    return tuple(outermost(e, (sp.Derivative, AppliedUndef)))


@memoised
def partial_derivative(e: sp.Expr, jet: sp.Expr) -> sp.Expr:
    """By one jet variable, with the others held fixed."""
    if isinstance(e, sp.Derivative | AppliedUndef) or not holds(e, jet):
        return sp.S(int(e == jet))
    return chain_rule(e, lambda argument: partial_derivative(argument, jet))


def with_jets(e: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """A value for a field leaves its derivatives as they are."""
    return substituted(e, {jet: values.get(jet, jet) for jet in jet_variables(e)}, decide=True)


def chain_rule(e: sp.Expr, slope_of: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The derivative of a compound expression, from those of its arguments."""
    if isinstance(e, sp.Heaviside | sp.sign | sp.floor | sp.ceiling | Noise):
        return sp.S.Zero
    if isinstance(e, sp.Piecewise):
        return sp.Piecewise(*((slope_of(value), test) for value, test in e.args))
    if isinstance(e, IfNegative):
        slopes = list(map(slope_of, e.args[1:]))
        return IfNegative(e.args[0], *slopes) if any(slope != 0 for slope in slopes) else sp.S.Zero
    if isinstance(e, FiniteOrZero):
        return FiniteOrZero(slope_of(e.args[0]))
    if isinstance(e, sp.Mul | sp.Max | sp.Min) and len(e.args) > _MOST_AT_ONCE:
        halves = (e.func(*half, evaluate=False) for half in (e.args[::2], e.args[1::2]))
        e = e.func(*map(Operand, halves), evaluate=False)  # or each term would repeat nearly all arguments
    slopes = list(map(slope_of, e.args))
    if isinstance(e, Let) and not slopes[0].is_Atom and written_size(slopes[0]) > _LONG:
        return Let(slopes[0])
    if e.is_Add or isinstance(e, Opaque | sp.UnevaluatedExpr | sp.re | sp.conjugate | sp.frac):
        return sp.Add(*slopes)
    return sp.Add(*(_partial(e, n) * slope for n, slope in enumerate(slopes) if slope != 0))


def _elliptic_slope(closed: sp.Expr, m: sp.Expr, a: sp.Expr) -> sp.Expr:
    """Near 0 by the series of the integral, which is pi/2 times the hypergeometric F(a, 1/2; 1; m)."""
    weights = (n * sp.rf(a, n) * sp.rf(sp.S.Half, n) / sp.factorial(n) ** 2 for n in range(1, 14))
    series = sp.Add(*(weight * Opaque(m) ** power for power, weight in enumerate(weights)))
    return sp.Piecewise((Opaque(sp.pi / 2 * series), Opaque(m) ** 2 < sp.Rational(1, 400)), (closed, True))


# By the last argument. SymPy's own forms are 0/0 at 0, or lose their digits there or in the tails.
_SLOPES: dict[type, Callable[..., sp.Expr]] = {
    sp.tanh: lambda x: sp.sech(x) ** 2,
    sp.sinc: lambda x: -sp.jn(1, x),
    sp.jn: lambda n, x: (n * sp.jn(n - 1, x) - (n + 1) * sp.jn(n + 1, x)) / (2 * n + 1),
    sp.LambertW: lambda x: 1 / (x + sp.exp(sp.LambertW(x))),
    sp.elliptic_k: lambda m: _elliptic_slope(sp.elliptic_k(m, evaluate=False).fdiff(), m, sp.S.Half),
    sp.elliptic_e: lambda m: _elliptic_slope(sp.elliptic_e(m, evaluate=False).fdiff(), m, -sp.S.Half),
}


def _partial(e: sp.Expr, n: int) -> sp.Expr:
    if type(e) in _SLOPES and n == len(e.args) - 1:
        return _SLOPES[type(e)](*e.args)
    if e.is_Mul:
        return sp.Mul(*e.args[:n], *e.args[n + 1 :])
    if e.is_Pow:
        return e * sp.log(e.base) if n else e.exp * e.base ** (e.exp - 1)
    if isinstance(e, sp.Abs):
        return sp.sign(e.args[0], evaluate=False)
    if isinstance(e, sp.Max | sp.Min):
        lead = e.args[n] - e.func(*e.args[:n], *e.args[n + 1 :], evaluate=False)
        return sp.Heaviside(lead if isinstance(e, sp.Max) else -lead, evaluate=False)
    if isinstance(e, sp.Mod):
        return -sp.floor(e.args[0] / e.args[1]) if n else sp.S.One
    try:
        return sp.S.Zero if isinstance(e, sp.im) else e.fdiff(n + 1)
    except ArgumentIndexError:
        raise InputError(f"{e.func} has no derivative by its order: make that a constant") from None


@memoised
def expand_derivatives(e: sp.Basic) -> sp.Basic:
    """Applies the product and chain rules until only fields are differentiated.

    The result holds only away from jumps and kinks, so nothing that may have one is differenced in this form.
    """
    if not isinstance(e, DERIVATIVES):
        return with_arguments(e, tuple(map(expand_derivatives, e.args)))
    result = reduce(differentiate, variables_of(e), expand_derivatives(e.args[0]))
    return result / e.jacobian if isinstance(e, PowerDerivative) else result


@memoised
def orders_in(expression: sp.Basic, x: sp.Symbol) -> Mapping[sp.Expr, int]:
    """How often each field is differentiated along x, at most."""
    if isinstance(expression, AppliedUndef):
        return {expression: 0}
    own = variables_of(expression).count(x)
    orders: dict[sp.Expr, int] = {}
    for argument in expression.args:
        for field, order in orders_in(argument, x).items():
            orders[field] = max(orders.get(field, 0), order + own)
    return orders


@memoised
def all_orders_in(expression: sp.Basic, x: sp.Symbol) -> frozenset[tuple[sp.Basic, int]]:
    """Each field, with each number of times that it is differentiated along x."""
    if isinstance(expression, AppliedUndef):
        return frozenset({(expression, 0)})
    own = variables_of(expression).count(x)
    return frozenset((u, order + own) for part in expression.args for u, order in all_orders_in(part, x))


def has_derivative(e: sp.Basic, x: sp.Symbol) -> bool:
    return any(x in variables_of(d) for d in parts_of(e, *DERIVATIVES))


def is_differentiated(expression: sp.Expr, field: sp.Expr) -> bool:
    return any(orders_in(expression, x).get(field, 0) for x in field.args[1:])


def is_given(expression: sp.Basic) -> bool:
    """Whether it can be evaluated at a point with no stencil and no field."""
    return not holds(expression, AppliedUndef, *DERIVATIVES)
