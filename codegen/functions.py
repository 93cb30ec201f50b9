"""The mathematical functions that kernels can evaluate, with their names in the runtime."""

import sympy as sp

_SAME_NAME = "exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc sign"

PRINTABLE: dict[type, str] = {
    **{getattr(sp, name): name for name in _SAME_NAME.split()},
    sp.Abs: "abs",
    sp.Max: "max",
    sp.Min: "min",
}

RECIPROCALS: dict[type, type] = {
    sp.sec: sp.cos,
    sp.csc: sp.sin,
    sp.cot: sp.tan,
    sp.sech: sp.cosh,
    sp.csch: sp.sinh,
    sp.coth: sp.tanh,
}

SUPPORTED = (*PRINTABLE, *RECIPROCALS, sp.Piecewise, sp.Heaviside)
EVEN = (sp.Abs, sp.cos, sp.cosh, sp.sec, sp.sech)
ODD = (sp.sin, sp.tan, sp.asin, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.atanh, sp.erf, sp.sign)
