"""The type of each equation, which decides how to solve it: diffusive, dispersive, linear, anisotropic."""

from collections.abc import Collection, Iterable
from itertools import chain, product

import sympy as sp

from kaup.codegen.model.system import Field, System
from kaup.codegen.symbolic.calculus import (
    all_orders_in,
    degree,
    expand_derivatives,
    is_differentiated,
    jet_variables,
    orders_in,
    partial_derivative,
)
from kaup.codegen.symbolic.traversal import explicit_symbols, holds, symbols_in


def is_anisotropic(system: System) -> bool:
    """Whether some elliptic equation may couple much more strongly along one axis than along another."""
    for field in system.of_kind("elliptic"):
        equation = expand_derivatives(system.equations[field.name])
        first, *others = (partial_derivative(equation, field.function.diff(x, 2)) for x in system.coordinates)
        for other in others:
            ratio = sp.S.One if other == first else sp.cancel(other / first)
            if not (ratio.is_Number and ratio.is_finite and sp.S.Half <= ratio <= 2):
                return True
    return False


def is_linear(system: System, unknowns: Collection[Field]) -> bool:
    """Whether their equations and all their conditions are."""
    expressions = [system.solver_equations[field.name] for field in unknowns]
    for field, face in product(unknowns, system.faces):
        expressions += [each.residual(field.function, face) for each in system.conditions(face, field.name)]
    functions = {field.function for field in unknowns}
    return all(degree(expression, functions) <= 1 for expression in expressions)


def anchor(system: System, equations: Iterable[sp.Expr], u: sp.Expr) -> sp.Expr:
    """A function of the parameters that is 0 if adding a constant to u leaves these equations as they are."""
    terms = (term for equation in equations for term in sp.Add.make_args(expand_derivatives(equation)))
    factors = [
        sp.Mul(*(each for each in sp.Mul.make_args(term) if symbols_in(each) <= {*system.settings}))
        for term in terms
        if u in jet_variables(term)
    ]
    return sp.S.One if any(factor.is_number for factor in factors) else sp.Add(*map(sp.Abs, factors))


def orders_of(system: System, field: Field, *functions: sp.Expr) -> list[int]:
    """How often its equation differentiates these fields, or else all, along each axis."""
    by_axis = (orders_in(system.equations[field.name], x) for x in system.coordinates)
    return [order for orders in by_axis for u, order in orders.items() if u in functions or not functions]


def diffuses(system: System, field: Field) -> bool:
    """Whether its rate holds a second or higher derivative of itself, perhaps through an algebraic field."""
    through = (
        f.function for f in system.of_kind("algebraic") if holds(system.equations[f.name], field.function)
    )
    orders = orders_of(system, field, field.function, *through)
    return field.kind == "evolved" and any(order >= 2 and order % 2 == 0 for order in orders)


def highest_derivative(system: System, field: Field) -> int:
    """In its equation, of any field and along any one axis."""
    return max(orders_of(system, field), default=0)


def derivatives_taken(system: System, field: Field) -> int:
    """The highest of it in any rate, along any one axis."""
    orders = (orders_of(system, other, field.function) for other in system.of_kind("evolved"))
    return max(chain.from_iterable(orders), default=0)


def is_first_order(system: System, field: Field) -> bool:
    """Whether it is part of a system of first order in space, but for a viscosity, which may be small.

    The derivatives of an elliptic field do not count, since that is smoother than its source.
    """
    if field.kind != "evolved":
        return False
    u, evolved, algebraic = field.function, system.of_kind("evolved"), system.of_kind("algebraic")
    most = {f.name: 2 if 2 in orders_of(system, f, f.function) else 1 for f in evolved}
    if (
        any(order > most[f.name] for f in evolved for order in orders_of(system, f, u))
        or any(order > most[field.name] for f in evolved for order in orders_of(system, field, f.function))
        or any(order > 1 for f in algebraic for order in orders_of(system, field, f.function))
    ):
        return False
    laws = {f.function: system.equations[f.name] for f in algebraic}
    fluxes = [flux for flux, law in laws.items() if holds(law, u) and not is_differentiated(law, u)]
    return any(
        (carrier, 1) in all_orders_in(system.equations[f.name], x)
        for carrier, f, x in product([u, *fluxes], evolved, system.coordinates)
    )


def has_linear_rate(system: System, field: Field) -> bool:
    """Whether it evolves at a rate that is linear in the evolved fields, and does not hold the time."""
    if field.kind != "evolved":
        return False
    rate, functions = system.equations[field.name], {f.function for f in system.of_kind("evolved")}
    return system.t not in explicit_symbols(rate) and degree(rate, functions) <= 1


def disperses(system: System, field: Field) -> bool:
    """Whether its shortest waves are undamped and far the fastest, as under a third derivative."""
    is_complex = any(field.name in pair for pair in system.complex_pairs.values())
    partners = (f.function for f in system.of_kind("evolved") if is_complex and f.family == field.family)
    turns = any(order >= 2 for partner in partners for order in orders_of(system, field, partner))
    through = (
        highest_derivative(system, other) + order
        for other in system.of_kind("algebraic")
        for order in orders_of(system, field, other.function)
    )
    order = max([highest_derivative(system, field), *through])
    return field.kind == "evolved" and not diffuses(system, field) and (turns or order > 2)
