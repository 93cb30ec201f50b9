"""The part of a build that needs SymPy: a model is loaded, and given the parameter file's expressions."""

import difflib
from pathlib import Path

import sympy as sp

from kaup.cli.build.reads import recorded_reads
from kaup.cli.build.request import Request
from kaup.cli.build.sources import Outline, outline
from kaup.codegen.checks import check
from kaup.codegen.errors import InputError, ModelError
from kaup.codegen.expressions import ExpressionError, parse_expression
from kaup.codegen.loader import load_model
from kaup.codegen.model import Model
from kaup.codegen.system import System


def outline_of(path: Path) -> Outline:
    with recorded_reads(path) as inputs:
        model = load_model(path)
    declared = model._declared
    options = {key.lower(): list(declared.choices[key].options) for key in declared.functions}
    return Outline(model.physics, [p.symbol.name for p in declared.parameters], options, inputs)


def system_of(request: Request) -> System:
    known = outline(request.model)
    with recorded_reads(request.model):
        model = load_model(request.model)
    for key, text in known.formulae(request).items():
        try:
            _add_formula(model, key, text, known.new_parameters(request))
        except ExpressionError as error:
            advice = _advice(text, known.options[key])
            raise InputError(f"{request.origin}: {key}: {error}\n{advice}") from None
    return check(model)


def _add_formula(model: Model, key: str, text: str, new_names: list[str]) -> None:
    function = next(f for f in model._declared.functions.values() if f.key.lower() == key)
    symbols = [function.variable, *(parameter.symbol for parameter in model._declared.parameters)]
    declared = {symbol.name: symbol for symbol in symbols}
    new = {name: sp.Symbol(name, real=True) for name in new_names if name not in declared}
    formula = parse_expression(text, declared | new)
    # A name that no formula uses stays undeclared, and the solver reports it as misspelt.
    for name in (name for name, symbol in new.items() if formula.has(symbol)):
        try:
            model.parameter(name, help=f"in {key}")
        except ModelError:
            raise InputError(
                f"parameters.{name}: {model.name} has its own {name}; choose another name"
            ) from None
    model._declared.add_option(function.key, text, formula)


def _advice(text: str, options: list[str]) -> str:
    if near := difflib.get_close_matches(text.strip().lower(), options, n=1):
        return f'If it is no expression: did you mean "{near[0]}"?'
    return f"Give one of {', '.join(options)}, or an expression with its coefficients under [parameters]."
