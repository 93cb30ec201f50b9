"""A model's expressions as NumPy functions, and how they respond to the fields that they hold."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.numpy import NumPyPrinter

from kaup.cli.results import Array
from kaup.cli.verify.plan import Parameters
from kaup.codegen.conditions import Condition, Face
from kaup.codegen.functions import REWRITTEN, SPECIAL
from kaup.codegen.manufactured import DURATION
from kaup.codegen.operators import Noise, Selected, expand_derivatives
from kaup.codegen.system import System

_NUDGE = 1e-6


def _by_sympy(function: type) -> Callable[..., Array]:
    """For what NumPy lacks. It is slow, so each set of arguments is evaluated once."""

    @lru_cache(maxsize=1 << 16)
    def at_point(*arguments: float) -> float:
        value = function(*(int(a) if float(a).is_integer() else sp.Float(a) for a in arguments)).evalf()
        return float(value) if value.is_real else np.nan

    return np.vectorize(at_point, otypes=[float])


_BEYOND_NUMPY = {
    **{f.__name__: _by_sympy(f) for f in SPECIAL if f not in (Noise, sp.sinc)},
    **{f.__name__: np.vectorize(getattr(math, f.__name__)) for f in (sp.erf, sp.erfc)},
}


def _option(options: Sequence[str], parameters: Parameters, key: str) -> int:
    def plain(text: str) -> str:
        return "".join(text.split()).lower()

    table, _, name = key.lower().rpartition(".")
    return [plain(option) for option in options].index(
        plain((parameters[table] if table else parameters)[name])
    )


class Evaluator:
    """Evaluates expressions at the points of a grid, with the constants of a parameter file."""

    def __init__(self, system: System, parameters: Parameters) -> None:
        self.system = system
        values = parameters.get("parameters", {})
        picked = {choice.key: _option(choice.options, parameters, choice.key) for choice in system.choices}
        self._functions = {f.key: (f.variable, f.formulae[picked[f.key]]) for f in system.functions}
        self._constants = {p.symbol: sp.S(values.get(p.symbol.name, p.default)) for p in system.parameters}
        self._constants |= {choice.symbol: sp.S(picked[choice.key]) for choice in system.choices}
        for table in system.tables:
            entries = parameters.get(table.name, [])
            for number, key in itertools.product(range(table.places), table.keys):
                given = entries[number].get(key.name, key.fallback) if entries[number:] else key.fallback
                self._constants |= zip(
                    table.symbols(number, key), map(sp.Float, np.ravel(given)), strict=True
                )
        self._picked = picked

    def conditions(self, name: str, face: Face) -> tuple[Condition, ...]:
        """Of a field on a face, under the file's options."""
        boundary = self.system.boundaries.get((name, face))
        return (
            boundary.conditions[self._picked[boundary.key] if boundary.key else 0].layers if boundary else ()
        )

    def is_random(self, expression: sp.Expr) -> bool:
        return bool(expression.has(Noise) and expression.xreplace(self._constants).has(Noise))

    def function(self, expression: sp.Expr, inputs: Sequence[sp.Expr] = ()) -> Callable[..., Array]:
        """A function of a `place` and then of `inputs`, which may be fields and their derivatives."""
        system = self.system
        names = sp.symbols(f"_argument:{2 + 3 * system.dimension + len(inputs)}")
        arguments = [system.t, *system.coordinates, *system.lower, *system.upper, DURATION, *inputs]
        explicit = expression.xreplace(dict(zip(arguments, names, strict=True))).replace(
            Selected, self._selected
        )
        for kind, formula in REWRITTEN.items():
            explicit = explicit.replace(kind, formula) if explicit.has(kind) else explicit
        # Only the runtime knows its random values. They add to an equation's terms, and do not weigh them.
        explicit = explicit.replace(Noise, lambda *_: sp.S.Half).xreplace(self._constants)
        printer = NumPyPrinter(
            {"fully_qualified_modules": False, "user_functions": {n: n for n in _BEYOND_NUMPY}}
        )
        compiled = sp.lambdify(names, explicit, [_BEYOND_NUMPY, "numpy"], printer, docstring_limit=0)

        def evaluate(place: Sequence[Array | float], *values: Array) -> Array:
            with np.errstate(all="ignore"):  # as in the branch of a Piecewise that is not taken
                return np.asarray(compiled(*place, *values) + np.zeros_like(place[0]))

        return evaluate

    def _selected(self, key: sp.Symbol, order: int, argument: sp.Expr) -> sp.Expr:
        variable, formula = self._functions[key.name]
        return formula.diff(variable, order).xreplace({variable: argument})


def place(times: Array, axes: Sequence[Array], bbox: Sequence[float], duration: float) -> list[Array | float]:
    """The arguments of an Evaluator's functions. Arrays are laid out as fields are: time first, x last."""
    t, *backwards = np.meshgrid(times, *axes[::-1], indexing="ij")
    return [t, *backwards[::-1], *bbox[::2], *bbox[1::2], duration]


class Terms:
    """An expression as a function of the fields and the derivatives that it holds, its `inputs`."""

    def __init__(self, evaluator: Evaluator, expression: sp.Expr) -> None:
        expanded = expand_derivatives(expression)
        self.inputs = sorted(expanded.atoms(sp.Derivative, AppliedUndef), key=str)
        self._function = evaluator.function(expanded, self.inputs)

    def __call__(self, where: Sequence[Array | float], values: Sequence[Array]) -> Array:
        return self._function(where, *values)

    def responses(self, where: Sequence[Array | float], values: Sequence[Array]) -> dict[sp.Expr, Array]:
        """The derivative by each input."""
        base = self(where, values)
        responses = {}
        for k, each in enumerate(self.inputs):
            nudge = _NUDGE * (float(np.abs(values[k]).max()) or 1)
            with np.errstate(all="ignore"):
                responses[each] = (
                    self(where, [*values[:k], values[k] + nudge, *values[k + 1 :]]) - base
                ) / nudge
        return responses

    @staticmethod
    def counts(each: sp.Expr, variables: Sequence[sp.Symbol]) -> list[int]:
        """How often an input is differentiated by each variable."""
        return [each.variables.count(x) if each.is_Derivative else 0 for x in variables]


class Linearised:
    """For each equation, how it responds to its inputs near a manufactured solution."""

    def __init__(self, evaluator: Evaluator, exact: Mapping[str, sp.Expr]) -> None:
        system = evaluator.system
        self._equations = {}
        self._exact: dict[sp.Expr, Callable[..., Array]] = {}
        for field in system.fields:
            rate = field.function.diff(system.t) if field.kind == "evolved" else 0
            self._equations[field.name] = terms = Terms(evaluator, system.equations[field.name] - rate)
            for each in set(terms.inputs) - self._exact.keys():
                value = exact[field_of(each).name]
                self._exact[each] = evaluator.function(
                    value.diff(*each.variables) if each.is_Derivative else value
                )

    def exact(self, each: sp.Expr, where: Sequence[Array | float]) -> Array:
        return self._exact[each](where)

    def responses(self, name: str, where: Sequence[Array | float]) -> dict[sp.Expr, Array]:
        terms = self._equations[name]
        return terms.responses(where, [self.exact(each, where) for each in terms.inputs])


def field_of(each: sp.Expr) -> sp.Expr:
    return each.expr if each.is_Derivative else each
