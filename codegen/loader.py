"""Runs a model file and returns its model."""

import runpy
import sys
import traceback
from pathlib import Path

from .errors import InputError, ModelError
from .model import Model


def load_model(path: Path) -> Model:
    """Any Python error in the file becomes a ModelError with the file's own line."""
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    sys.path.insert(0, str(path.parent))
    try:
        model = runpy.run_path(str(path)).get("model")
    except InputError:
        raise
    except SyntaxError as error:
        raise ModelError(
            f"{error.filename}:{error.lineno}", f"Python cannot read this: {error.msg}"
        ) from None
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        mend = "; declare it with model.field or model.parameter, or import it" * isinstance(error, NameError)
        where = f"{path}:{lines[-1]}" if lines else str(path)
        raise ModelError(where, f"{type(error).__name__}: {error}{mend}") from None
    finally:
        sys.path.remove(str(path.parent))
    if not isinstance(model, Model):
        raise ModelError(str(path), 'the file must define `model`, as in model = Model("x y z")')
    model.name = path.stem
    return model
