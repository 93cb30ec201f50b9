"""A checked system as a LaTeX document."""

import sympy as sp

from .system import System


def document(system: System) -> str:
    equations = [
        sp.Eq(sp.Derivative(field.function, system.t) if field.kind == "evolved" else 0, rate, evaluate=False)
        for field in system.fields
        for rate in [system.equations[field.name]]
    ]
    body = [rf"\[ {sp.latex(equation)} \]" for equation in equations]
    return "\n".join([r"\documentclass{article}", r"\begin{document}", *body, r"\end{document}", ""])
