"""Evaluates an expression on arrays, each shared part once.

Written out as a tree, an equation of general relativity is a hundred times its size as a graph.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from kaup.cli.results import Array
from kaup.codegen.functions import REWRITTEN, SPECIAL
from kaup.codegen.operators import Noise, substituted

_NUDGE = 1e-6


def _by_sympy(function: type) -> Callable[..., Array]:
    """For what NumPy lacks. It is slow, so each set of arguments is evaluated once."""

    @lru_cache(maxsize=1 << 16)
    def at_point(*arguments: float) -> float:
        value = function(
            *(int(a) if float(a).is_integer() else sp.Float(float(a)) for a in arguments)
        ).evalf()
        return float(value) if value.is_real else np.nan

    return np.vectorize(at_point, otypes=[float])


_BEYOND_NUMPY = {
    **{f.__name__: _by_sympy(f) for f in SPECIAL if f not in (Noise, sp.sinc)},
    **{f.__name__: np.vectorize(getattr(math, f.__name__)) for f in (sp.erf, sp.erfc)},
}


def _sum(*terms: Array) -> Array:
    return reduce(operator.add, terms)


def _product(*factors: Array) -> Array:
    return reduce(operator.mul, factors)


@dataclass(frozen=True)
class _Step:
    result: int
    function: Callable[..., Array]
    operands: Sequence[int]


class Formula:
    """A function of `arguments`, which may be any expressions.

    `meaning` gives what another part stands for, as a parameter does for its value, or else that part.
    """

    def __init__(
        self,
        expression: sp.Expr,
        arguments: Sequence[sp.Expr],
        meaning: Callable[[sp.Expr], sp.Expr],
        number: type[np.floating[Any]] = np.float64,
    ) -> None:
        self._meaning, self._number = meaning, number
        self._slots = {each: slot for slot, each in enumerate(arguments)}
        self._constants: list[Any] = [None] * len(arguments)  # None in a slot that varies
        self._steps: list[_Step] = []
        with np.errstate(all="ignore"):
            self._result = self._slot(expression)

    def __call__(self, *arguments: Array | float) -> Array:
        return np.asarray(self._values(arguments)[self._result])

    def slopes(self, *arguments: Array | float) -> list[Array]:
        """The derivative by each argument, all in one backward pass."""
        values = self._values(arguments)
        slopes: dict[int, Any] = {self._result: 1.0}
        with np.errstate(all="ignore"):
            for step in (step for step in reversed(self._steps) if step.result in slopes):
                outer, operands = slopes.pop(step.result), [values[slot] for slot in step.operands]
                for k, slot in enumerate(step.operands):
                    if self._constants[slot] is None:
                        slopes[slot] = slopes.get(slot, 0) + _chained(outer, step, operands, k)
        return [np.asarray(slopes.get(slot, 0.0)) for slot in range(len(arguments))]

    def _values(self, arguments: Sequence[Array | float]) -> list[Any]:
        values = [*(np.asarray(each, self._number) for each in arguments), *self._constants[len(arguments) :]]
        with np.errstate(all="ignore"):  # as in the branch of a Piecewise that is not taken
            for step in self._steps:
                values[step.result] = step.function(*(values[slot] for slot in step.operands))
        return values

    def _slot(self, e: sp.Expr) -> int:
        if e not in self._slots:
            meant = self._meaning(e)
            self._slots[e] = self._add(e) if meant is e else self._slot(meant)
        return self._slots[e]

    def _add(self, e: sp.Expr) -> int:
        if not e.args:
            is_real = e.is_finite and e.is_real  # as text, since it may be beyond the range of a float
            return self._keep(self._number(str(sp.Float(e.evalf(25), 25)) if is_real else _non_finite(e)))
        function, parts = _split(e)
        operands = [self._slot(part) for part in parts]
        known = [self._constants[slot] for slot in operands]
        if all(each is not None for each in known):
            return self._keep(function(*known))
        if e.is_Mul and any(each == 0 for each in known):  # a term that is switched off may be singular
            return self._keep(self._number(0))
        self._steps.append(_Step(len(self._constants), function, operands))
        return self._keep(None)

    def _keep(self, constant: Any) -> int:
        self._constants.append(constant)
        return len(self._constants) - 1


def _non_finite(e: sp.Expr) -> float:
    return float(e) if e.is_extended_real else math.nan


def _chained(outer: Array, step: _Step, operands: Sequence[Array], k: int) -> Array:
    """`outer` times the step's derivative by one operand."""
    before, after = operands[:k], operands[k + 1 :]
    if step.function is _sum:
        return outer
    if step.function is _product:
        return _product(outer, *before, *after)
    sizes = np.abs(operands[k])
    nudge = _NUDGE * np.where(sizes > 0, sizes, 1)
    slope = (step.function(*before, operands[k] + nudge, *after) - step.function(*operands)) / nudge
    return np.where(outer == 0, 0, outer * slope)  # a branch that is not taken need not be finite


def _split(e: sp.Expr) -> tuple[Callable[..., Array], Sequence[sp.Expr]]:
    """The outermost operation, and its operands."""
    if e.is_Add or e.is_Mul or e.is_Pow:
        return _sum if e.is_Add else _product if e.is_Mul else operator.pow, e.args
    parts = list(dict.fromkeys(_operands(e)))
    names = _names(len(parts))
    return _compiled(substituted(e, dict(zip(parts, names, strict=True))), names), parts


def _operands(e: sp.Basic) -> Iterator[sp.Expr]:
    """It looks through a Piecewise's pairs and conditions."""
    for each in e.args:
        if not isinstance(each, sp.Expr):
            yield from _operands(each)
        elif not each.is_Integer:
            yield each


def _names(count: int) -> tuple[sp.Symbol, ...]:
    return tuple(sp.Symbol(f"_operand{k}", real=True) for k in range(count))


@cache
def _compiled(operation: sp.Expr, names: tuple[sp.Symbol, ...]) -> Callable[..., Array]:
    for kind, formula in REWRITTEN.items():
        operation = operation.replace(kind, formula)
    settings: Mapping[str, Any] = {
        "fully_qualified_modules": False,
        "user_functions": {name: name for name in _BEYOND_NUMPY},
    }
    function = sp.lambdify(names, operation, [_BEYOND_NUMPY, "numpy"], NumPyPrinter(settings))
    return lambda *operands: np.asarray(function(*np.broadcast_arrays(*operands)))
