"""A model's values as Python that gives them back."""

import builtins
import dataclasses
import keyword
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.repr import ReprPrinter
from sympy.printing.str import StrPrinter

from kaup.codegen.errors import InputError

_SYMPY = {name: getattr(sp, name) for name in sp.__all__}
_DOUBLE_BITS = 53


class Printer:
    """Keeps the names of the model's symbols, and the imports that the printed values need."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self._names: dict[sp.Basic, str] = {}
        self._namespace: dict[str, Any] = dict(_SYMPY)

    def name(self, symbol: sp.Basic) -> str:
        """A variable for one of the model's symbols or fields, which hides nothing of SymPy's or Kaup's."""
        name = str(symbol.name).replace(".", "_")
        taken = {*self._namespace, *dir(builtins), "kaup", "model"}
        while name in taken or keyword.iskeyword(name):
            name += "_"
        self._names[symbol], self._namespace[name] = name, symbol
        return name

    def __call__(self, value: Any) -> str:
        if isinstance(value, sp.Tuple | tuple | list):
            items = "".join(f"{self(item)}, " for item in value).rstrip()
            return f"[{items.rstrip(',')}]" if isinstance(value, list) else f"({items})"
        if isinstance(value, sp.Basic):
            return self._expression(value)
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{self(key)}: {self(item)}" for key, item in value.items()) + "}"
        if dataclasses.is_dataclass(value):
            parts = (self(getattr(value, field.name)) for field in dataclasses.fields(value))
            return f"{self._class(type(value))}({', '.join(parts)})"
        return repr(value)

    def _class(self, kind: type) -> str:
        if kind.__module__.partition(".")[0] not in ("kaup", "sympy"):
            raise InputError(
                f"a model in memory cannot hold a {kind.__name__} of your own: put it in a .py file"
            )
        self.imports.add(f"import {kind.__module__}")
        self._namespace.update({"kaup": __import__("kaup"), "sympy": sp})
        return f"{kind.__module__}.{kind.__name__}"

    def _expression(self, expression: sp.Basic) -> str:
        """As a person would write it, unless SymPy would then rearrange it."""
        if expression.is_Integer:
            return str(expression)
        readable: str = self._printed(StrPrinter, expression)
        with suppress(Exception):  # whatever is wrong with it, the other form serves
            if eval(readable, self._namespace) == expression:
                return readable
        return self._printed(ReprPrinter, expression)

    def _printed(self, base: Any, expression: sp.Basic) -> str:
        names, class_name = self._names, self._class

        class Named(base):
            def _print(self, e: Any, **options: Any) -> str:
                if not isinstance(e, sp.Basic):
                    return str(super()._print(e, **options))
                if e in names:
                    return names[e]
                if e.is_Float and e._prec == _DOUBLE_BITS:
                    return repr(float(e)) if base is StrPrinter else f"Float({float(e)!r})"
                if e.is_Symbol or e.is_Float or isinstance(e, AppliedUndef) or (e.is_Rational and e.q > 1):
                    return str(sp.srepr(e))
                is_foreign = e.args and _SYMPY.get(type(e).__name__) is not type(e)
                if is_foreign and (base is ReprPrinter or not type(e).__module__.startswith("sympy")):
                    arguments = (f"Integer({a})" if a.is_Integer else self._print(a) for a in e.args)
                    return f"{class_name(type(e))}({', '.join(arguments)})"
                return str(super()._print(e, **options))

        return str(Named().doprint(expression))
