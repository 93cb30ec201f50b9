"""Runs a model file and returns its model."""

import runpy
import sys
import traceback
from pathlib import Path

import sympy as sp

from .errors import InputError, ModelError
from .model import Model

# By a piece of what Python says.
_MENDS = {
    "is not defined": "declare it with model.field or model.parameter, or import it",
    "loop of ufunc": "take the function from sympy, not from numpy",
    "Cannot convert expression to float": "take the function from sympy, not from math",
    "truth value of Relational": "write Piecewise, Max or Min for if, max and min, and join tests by & and |",
    "for ^": "write a power as **",
    "Than' and": "a test is no number: write Piecewise((value, test), (0, True))",
}


def load_model(path: Path) -> Model:
    """Any Python error in the file becomes a ModelError with the file's own line."""
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    sys.path.insert(0, str(path.parent))
    try:
        names = runpy.run_path(str(path))
    except InputError:
        raise
    except SyntaxError as error:
        raise ModelError(
            f"{error.filename}:{error.lineno}", f"Python cannot read this: {error.msg}"
        ) from None
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        mend = next((f"; {mend}" for words, mend in _MENDS.items() if words in str(error)), "")
        where = f"{path}:{lines[-1]}" if lines else str(path)
        raise ModelError(where, f"{type(error).__name__}: {str(error).strip()}{mend}") from None
    finally:
        sys.path.remove(str(path.parent))
    model = names.get("model")
    if not isinstance(model, Model):
        raise ModelError(str(path), 'the file must define `model`, as in model = Model("x y z")')
    model.name = path.stem
    own = {symbol.name: symbol for symbol in (model.t, *model.coordinates)}
    symbols = (value for value in names.values() if isinstance(value, sp.Symbol))
    model._declared.namesakes = sorted({s.name for s in symbols if own.get(s.name, s) != s})
    return model
