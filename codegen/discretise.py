"""Continuum expressions become expressions in samples of arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Literal

import sympy as sp

from .operators import PowerDerivative, expand_derivatives
from .stencils import Side, stencil
from .system import System

Offset = tuple[sp.Rational, ...]
Counts = tuple[int, ...]  # of derivatives, along each coordinate

STEP = sp.Symbol("call.dt", positive=True)


@dataclass(frozen=True)
class Array:
    """One of the arrays that a kernel is given: call.<group>[number]."""

    group: Literal["fields", "previous", "older", "rhs", "sources", "out"]
    number: int
    label: str


class Sample(sp.Symbol):
    """An array's value at a whole offset from the point."""

    __slots__ = ("array", "offset")

    def __new__(cls, array: Array, offset: tuple[int, ...]) -> "Sample":
        offset = tuple(map(int, offset))
        sample: Sample = super().__new__(cls, f"{array.label}.{array.group}{array.number}{offset}", real=True)
        sample.array, sample.offset = array, offset
        return sample


def field_arrays(system: System) -> dict[sp.Expr, Array]:
    return {field.function: Array("fields", n, field.name) for n, field in enumerate(system.fields)}


def outermost(expression: sp.Basic, wanted: tuple[type, ...]) -> Iterator[sp.Expr]:
    """The nodes of these types that lie within no other."""
    if isinstance(expression, wanted):
        yield expression
    else:
        for argument in expression.args:
            yield from outermost(argument, wanted)


class Centred:
    """Centred differences that keep a divergence as it is written, and as narrow as it can be.

    Each derivative at the point itself gets a name; `definitions` holds them in an order fit to evaluate.
    """

    def __init__(self, system: System, order: int, arrays: Mapping[sp.Expr, Array] | None = None) -> None:
        self.system = system
        self.order = order
        self.arrays = field_arrays(system) if arrays is None else arrays
        self.centre: Offset = (sp.S.Zero,) * system.dimension
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self._names: dict[sp.Expr, sp.Symbol] = {}

    def __call__(self, expression: sp.Expr, offset: Offset | None = None) -> sp.Expr:
        """The expression at an offset from the point, which may be half a spacing."""
        offset = offset or self.centre
        moved = zip(self.system.coordinates, offset, self.system.spacings, strict=True)
        replacements = {x: x + step * h for x, step, h in moved if step}
        for node in outermost(expression, (sp.Derivative, PowerDerivative, sp.core.function.AppliedUndef)):
            if node not in replacements:
                replacements[node] = self._node(node, offset)
        return expression.xreplace(replacements)

    def define(self, name: str, value: sp.Expr) -> sp.Expr:
        """A symbol that stands for the value, under this name in the kernel."""
        if value.is_Atom:
            return value
        if value not in self._names:
            self._names[value] = sp.Symbol(f"{name}#{len(self._names)}", real=True)
            self.definitions[self._names[value]] = value
        return self._names[value]

    def slope(self, expression: sp.Expr, sample: Sample) -> sp.Expr:
        """The derivative of a discrete expression by one sample, through the definitions."""
        slopes = {sample: sp.S.One}

        def chain(value: sp.Expr) -> sp.Expr:
            present = value.free_symbols
            return sp.Add(
                *(value.diff(symbol) * slope for symbol, slope in slopes.items() if symbol in present)
            )

        for symbol, value in self.definitions.items():
            if (slope := chain(value)) != 0:
                slopes[symbol] = slope
        return chain(expression)

    def _node(self, node: sp.Expr, offset: Offset) -> sp.Expr:
        if node in self.arrays:
            return self._difference(node, (0,) * self.system.dimension, offset)
        if not node.has(*self.arrays):
            return self(expand_derivatives(node), offset)
        if isinstance(node, PowerDerivative):
            if self.order > 2 and all(step.is_Integer for step in offset):
                # The ratio of differences is of second order beside r = 0, however wide they are.
                return self(expand_derivatives(node), offset)
            return self._power_derivative(node, offset)
        return self._derivative(node.expr, self._counts(node), offset)

    def _counts(self, derivative: sp.Derivative) -> Counts:
        return tuple(derivative.variables.count(x) for x in self.system.coordinates)

    def _unevaluated(self, inner: sp.Expr, counts: Counts) -> sp.Expr:
        variables = [(x, n) for x, n in zip(self.system.coordinates, counts, strict=True) if n]
        return sp.Derivative(inner, *variables) if variables else inner

    def _is_differentiated(self, expression: sp.Expr, counts: Counts) -> bool:
        along = {x for x, n in zip(self.system.coordinates, counts, strict=True) if n}
        return any(along & set(d.variables) for d in expression.atoms(sp.Derivative)) or any(
            d.args[1] in along for d in expression.atoms(PowerDerivative)
        )

    def _derivative(self, inner: sp.Expr, counts: Counts, offset: Offset) -> sp.Expr:
        if inner.is_Add:
            return sp.Add(*(self(self._unevaluated(term, counts), offset) for term in inner.args))
        constant, varying = inner.as_independent(*self.system.coordinates, as_Add=False)
        if constant != 1:
            return constant * self(self._unevaluated(varying, counts), offset)
        if not self._is_differentiated(inner, counts):
            return self._named(inner, counts, offset, self._difference(inner, counts, offset))
        factors = sp.Mul.make_args(inner)
        nested = [factor for factor in factors if self._is_differentiated(factor, counts)]
        if sum(counts) == 1 and len(nested) == 1 and offset[counts.index(1)].is_Integer:
            coefficient = inner / nested[0]
            if nested[0].is_Add:
                return self._derivative(
                    sp.Add(*(coefficient * term for term in nested[0].args)), counts, offset
                )
            if isinstance(nested[0], sp.Derivative) and self._counts(nested[0]) == counts:
                flux = self._flux(coefficient, nested[0].expr, counts.index(1), offset)
                return self._named(inner, counts, offset, flux)
        return self(expand_derivatives(self._unevaluated(inner, counts)), offset)

    def _difference(self, inner: sp.Expr, counts: Counts, offset: Offset) -> sp.Expr:
        """Applies a product of stencils. Off the grid, a count of 0 interpolates."""
        is_array = inner in self.arrays
        sides: list[Side] = [
            "centred" if step.is_Integer or not (n or is_array) else "staggered"
            for n, step in zip(counts, offset, strict=True)
        ]
        terms = []
        for taps in product(
            *(stencil(n, self.order, side).items() for n, side in zip(counts, sides, strict=True))
        ):
            at = tuple(step + shift for step, (shift, _) in zip(offset, taps, strict=True))
            value = Sample(self.arrays[inner], at) if is_array else self(inner, at)
            terms.append((prod(weight for _, weight in taps), value))
        return self._scaled(terms, counts)

    def _scaled(self, terms: list[tuple[sp.Rational, sp.Expr]], counts: Counts) -> sp.Expr:
        """Whole weights and one common factor, which the kernel computes once."""
        denominator = sp.ilcm(1, *(weight.q for weight, _ in terms))
        total = sp.Add(*(_times(weight * denominator, value) for weight, value in terms))
        scale = prod(h**-n for h, n in zip(self.system.spacings, counts, strict=True)) / sp.S(denominator)
        return _times(scale, total)

    def _flux(self, coefficient: sp.Expr, u: sp.Expr, axis: int, offset: Offset) -> sp.Expr:
        """D(a D u) as (L(a u) + a L u - u L a)/2, with L the compact second difference: it is symmetric."""
        terms = []
        for shift, weight in stencil(2, self.order).items():
            if shift:
                at = _moved(offset, axis, shift)
                mean = self(coefficient, at) + self(coefficient, offset)
                terms.append((weight / 2, mean * (self(u, at) - self(u, offset))))
        return self._scaled(terms, tuple(2 * (a == axis) for a in range(self.system.dimension)))

    def _power_derivative(self, node: PowerDerivative, offset: Offset) -> sp.Expr:
        """The difference of the expression over that of r**p, which is exact on the leading term at r = 0."""
        inner, r, power = node.args
        axis = self.system.coordinates.index(r)
        counts = tuple(int(x == r) for x in self.system.coordinates)
        on_half_points = self._is_differentiated(inner, counts) or not offset[axis].is_Integer
        taps = stencil(1, self.order, "staggered" if on_half_points else "centred").items()

        def difference(expression: sp.Expr) -> sp.Expr:
            return sp.Add(*(weight * self(expression, _moved(offset, axis, shift)) for shift, weight in taps))

        return self._named(inner, counts, offset, difference(inner) / difference(r**power).expand())

    def _named(self, inner: sp.Expr, counts: Counts, offset: Offset, value: sp.Expr) -> sp.Expr:
        if offset != self.centre:
            return value
        along = "".join(x.name * n for x, n in zip(self.system.coordinates, counts, strict=True))
        labels = [array.label for function, array in self.arrays.items() if inner.has(function)]
        return self.define("_".join([f"d{along}", *labels]), value)


class OneSided(Centred):
    """Forward differences of the fully expanded equation, which share nothing with the solver's.

    With a time derivative, everything is centred on the previous time level. `time_order` 1 then takes the
    first derivative forward, and 2 takes it centred.
    """

    def at_present(self, expression: sp.Expr) -> sp.Expr:
        return self._expanded(expression, 0)

    def across_steps(self, expression: sp.Expr, time_order: int) -> sp.Expr:
        return self._expanded(expression, time_order).xreplace({self.system.t: self.system.t - STEP})

    def _expanded(self, expression: sp.Expr, time_order: int) -> sp.Expr:
        expression = expand_derivatives(expression)
        nodes = dict.fromkeys(outermost(expression, (sp.Derivative, sp.core.function.AppliedUndef)))
        return expression.xreplace({node: self._forward(node, time_order) for node in nodes})

    def _forward(self, node: sp.Expr, time_order: int) -> sp.Expr:
        function, variables = (node.expr, node.variables) if node.is_Derivative else (node, ())
        counts = tuple(variables.count(x) for x in self.system.coordinates)
        in_time = variables.count(self.system.t)
        array = self.arrays[function]
        terms = []
        for taps in product(*(stencil(n, self.order, "forward").items() for n in counts)):
            at = tuple(shift for shift, _ in taps)
            terms.append((prod(weight for _, weight in taps), _in_time(array, at, in_time, time_order)))
        value = self._scaled(terms, counts)
        if not variables:
            return value
        forward = "_forward" if in_time and time_order == 1 else ""
        value = value / (STEP**in_time * (2 if in_time == 1 and time_order == 2 else 1))
        return self.define(f"d{''.join(x.name for x in variables)}_{array.label}{forward}", value)


def _in_time(array: Array, at: Offset, derivative: int, time_order: int) -> sp.Expr:
    now = Sample(array, at)
    previous = Sample(Array("previous", array.number, f"{array.label}_old"), at)
    older_change = Sample(Array("older", array.number, f"{array.label}_older_change"), at)
    if derivative == 0:
        return previous if time_order else now
    # Unevaluated, so that the large values cancel before the small one joins them.
    change = sp.UnevaluatedExpr(now - previous)
    if derivative == 2:
        return change - older_change
    return change + older_change if time_order == 2 else change


def _moved(offset: Offset, axis: int, shift: sp.Rational) -> Offset:
    return tuple(step + shift if a == axis else step for a, step in enumerate(offset))


def _times(factor: sp.Expr, value: sp.Expr) -> sp.Expr:
    """A product in which a number is not spread over a sum."""
    return (
        sp.Mul(factor, value, evaluate=False)
        if factor.is_Number and factor != 1 and value.is_Add
        else factor * value
    )
