"""The kernels by which the runtime keeps a balance's integral, at walls and at the edges of boxes."""

from collections.abc import Iterator

import sympy as sp

from .balances import Balance, balances_of
from .conditions import Face
from .discretise import Centred, Given
from .lower import storage_axis
from .recipes import Recipe, sample_of
from .samples import Array, Sample
from .system import System


def correction_of(discrete: Centred, balance: Balance) -> sp.Expr:
    """What the runtime adds to the divergence, where a cell's flux is not the one that its stencil gives."""
    system = discrete.system
    array = Array("balances", system.fields.index(balance.field), f"balance_{balance.field.name}")
    return Sample(array, discrete.centre) * discrete(1 / balance.capacity)


def balanced_rate(discrete: Centred, balance: Balance) -> sp.Expr:
    by_factor: dict[sp.Expr, list[sp.Expr]] = {}
    for term in balance.terms:
        by_factor.setdefault(term.factor, []).append(discrete.divergence(term.derivative))
    divergence = sp.Add(*(discrete(factor) * sp.Add(*terms) for factor, terms in by_factor.items()))
    return divergence + discrete(balance.sources) + correction_of(discrete, balance)


def balance_recipes(system: System, order: int, given: Given) -> Iterator[Recipe]:
    if not (balances := balances_of(system)):
        return
    for axis, x in enumerate(system.coordinates):
        discrete, stored = Centred(system, order, given, repeats=True), storage_axis(axis, system.dimension)
        stores = {
            f"{'upper' if upper else 'lower'}_{balance.field.name}": sp.Add(
                *(
                    discrete(balance.capacity * term.factor)
                    * discrete.divergence(term.derivative, Face(axis, upper))
                    for term in balance.terms
                    if term.x == x
                )
            )
            for balance in balances
            for upper in (False, True)
        }
        yield Recipe(
            f"cell_fluxes{axis}",
            f"The fluxes along {x} at both faces of the point's cell, over the spacing.",
            discrete.definitions,
            stores,
            member=f"cell_fluxes[{stored}]",
        )
    discrete = Centred(system, order, given, on_walls=True)
    sums = {
        f"{name}_{balance.field.name}": discrete(balance.capacity) * sample_of(system, balance.field) ** power
        for balance in balances
        for power, name in ((1, "total"), (2, "square"))
    }
    yield Recipe(
        "totals", "The integrals of each balanced field and of its square.", discrete.definitions, sums=sums
    )
