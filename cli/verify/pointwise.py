"""A model's equations as NumPy functions, linearised about a manufactured solution."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from kaup.cli.results import Array
from kaup.cli.verify.plan import Parameters
from kaup.codegen.manufactured import DURATION
from kaup.codegen.operators import Selected, expand_derivatives
from kaup.codegen.system import System

_BEYOND_NUMPY = {name: np.vectorize(getattr(math, name)) for name in ("erf", "erfc")}
_NUDGE = 1e-6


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

    def function(self, expression: sp.Expr, inputs: Sequence[sp.Expr] = ()) -> Callable[..., Array]:
        """A function of a `place` and then of `inputs`, which may be fields and their derivatives."""
        system = self.system
        names = sp.symbols(f"_argument:{2 + 3 * system.dimension + len(inputs)}")
        arguments = [system.t, *system.coordinates, *system.lower, *system.upper, DURATION, *inputs]
        explicit = expression.xreplace(dict(zip(arguments, names, strict=True))).replace(
            Selected, self._selected
        )
        compiled = sp.lambdify(
            names, explicit.xreplace(self._constants), [_BEYOND_NUMPY, "numpy"], docstring_limit=0
        )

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


class Linearised:
    """For each equation, how it responds to each field and derivative that it holds."""

    def __init__(self, evaluator: Evaluator, exact: Mapping[str, sp.Expr]) -> None:
        system = evaluator.system
        self._equations = {}
        self._exact: dict[sp.Expr, Callable[..., Array]] = {}
        for field in system.fields:
            equation = expand_derivatives(system.equations[field.name])
            if field.kind == "evolved":
                equation -= field.function.diff(system.t)
            inputs = sorted(equation.atoms(sp.Derivative, AppliedUndef), key=str)
            self._equations[field.name] = (inputs, evaluator.function(equation, inputs))
            for each in set(inputs) - self._exact.keys():
                value = exact[field_of(each).name]
                self._exact[each] = evaluator.function(
                    value.diff(*each.variables) if each.is_Derivative else value
                )

    def exact(self, each: sp.Expr, where: Sequence[Array | float]) -> Array:
        return self._exact[each](where)

    def responses(self, name: str, where: Sequence[Array | float]) -> dict[sp.Expr, Array]:
        inputs, equation = self._equations[name]
        values = [self.exact(each, where) for each in inputs]
        base = equation(where, *values)
        responses = {}
        for k, each in enumerate(inputs):
            nudge = _NUDGE * (float(np.abs(values[k]).max()) or 1)
            responses[each] = (
                equation(where, *values[:k], values[k] + nudge, *values[k + 1 :]) - base
            ) / nudge
        return responses


def field_of(each: sp.Expr) -> sp.Expr:
    return each.expr if each.is_Derivative else each
