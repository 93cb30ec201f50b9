"""The part of a build that needs SymPy: a model is loaded, and given the parameter file's expressions."""

import difflib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from importlib import invalidate_caches
from pathlib import Path

import sympy as sp

from kaup.cli.build.evaluation import Evaluation
from kaup.cli.build.request import Request
from kaup.codegen.checks import check
from kaup.codegen.errors import InputError, ModelError
from kaup.codegen.expressions import ExpressionError, parse_expression
from kaup.codegen.loader import load_model
from kaup.codegen.model import Model
from kaup.codegen.periodic_choices import deciding_keys
from kaup.codegen.stored import restore, store
from kaup.codegen.system import System


def evaluation_of(model: Model) -> Evaluation:
    equations, declared = store(model), model._declared
    return Evaluation(
        equations,
        model.physics,
        [p.symbol.name for p in declared.parameters],
        {key.lower(): list(declared.choices[key].options) for key in declared.functions},
        deciding_keys(declared.boundaries),
        [[*what, line] for what, line in declared.where.items()],
        source=None,
    )


def evaluation_of_file(path: Path) -> Evaluation:
    source = path.read_bytes().decode(errors="surrogateescape")
    with _fresh_modules(path.parent), redirect_stdout(sys.stderr):  # ours may be TOML or LaTeX
        return replace(evaluation_of(load_model(path)), source=source)


def evaluation_of_stored(path: Path) -> Evaluation:
    content = path.read_bytes()
    try:
        return evaluation_of(restore(content.decode(), {}))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}); name the model with --set model=FILE") from None


def model_of(evaluation: Evaluation) -> Model:
    return restore(evaluation.equations, {(what, name): line for what, name, line in evaluation.lines})


def system_of(request: Request) -> System:
    model = model_of(request.evaluation)
    for key, text in request.formulae.items():
        try:
            _add_formula(model, key, text, request.new_parameters)
        except ExpressionError as error:
            advice = _advice(text, request.evaluation.options[key])
            raise InputError(f"{request.origin}: {key}: {error}\n{advice}") from None
    return check(model, request.picks, is_resumed=request.is_resumed)


@contextmanager
def _fresh_modules(folder: Path) -> Iterator[None]:
    """Those that are imported from the folder meanwhile are forgotten: the next model may have its own."""
    modules, was_off = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # bytecode hides an edit of the same size in the same second
    invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = was_off
        for name in set(sys.modules) - modules:
            file, top = Path(getattr(sys.modules[name], "__file__", None) or ""), name.partition(".")[0]
            if file.suffix == ".py" and file.with_suffix("").is_relative_to(folder / top) and top != "kaup":
                del sys.modules[name]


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
