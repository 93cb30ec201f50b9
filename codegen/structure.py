"""What the form of the equations says about how to solve them: symmetries and anisotropy."""

from collections.abc import Iterable, Iterator
from math import prod

import sympy as sp

from .conditions import Face
from .functions import EVEN, ODD
from .lower import on_storage_axes
from .operators import PowerDerivative, expand_derivatives
from .system import System

ANY = 2  # the parity of zero; 0 is that of an expression that has none


class Reflection:
    """The reversal of some axes, in a box that is centred on them."""

    def __init__(self, system: System, axes: Iterable[int]) -> None:
        self.system = system
        self.axes = frozenset(axes)
        self.reversed = [system.coordinates[axis] for axis in sorted(self.axes)]
        self._known: dict[sp.Basic, int] = {f.function: (-1) ** len(f.odd & self.axes) for f in system.fields}
        self._known |= dict.fromkeys(self.reversed, -1) | {sp.S.Zero: ANY}

    def parity(self, expression: sp.Basic) -> int:
        """1 or -1, or 0 if the expression is neither even nor odd."""
        parity = self._parity(expression)
        return 1 if parity == ANY else parity

    def obstacle(self) -> str:
        """What in the model forbids this symmetry, or nothing."""
        return next(self._obstacles(), "")

    def _obstacles(self) -> Iterator[str]:
        system = self.system
        for field in system.fields:
            own = self._known[field.function]
            if field.kind == "radial" or self._parity(system.equations[field.name]) not in (own, ANY):
                yield (
                    f"the equation for {field.name} is not symmetric, "
                    "with the parities that the model declares"
                )
            for face in system.faces:
                boundary = system.boundaries.get((field.name, face))
                if boundary != system.boundaries.get(
                    (field.name, Face(face.axis, face.upper != (face.axis in self.axes)))
                ):
                    axis = system.coordinates[face.axis]
                    yield f"{field.name} has different conditions at the two ends of {axis}"
                for condition in boundary.conditions if boundary else ():
                    form = condition.form(field.function, face)
                    if form and self._parity(form.rest) not in (own, ANY):
                        yield f"a boundary condition of {field.name} is not symmetric"
        for diagnostic in system.diagnostics:
            allowed = {"probe": (-1, 0, 1), "integral": (-1, 1)}.get(diagnostic.kind, (1,))
            if self.parity(diagnostic.expression) not in allowed:
                yield f"the {diagnostic.kind} {diagnostic.name} cannot be found from a part of the box"

    def _parity(self, e: sp.Basic) -> int:
        if e not in self._known:
            parity = self._from_parts(e) if e.has(*self.reversed) else 1
            self._known[e] = parity or self._by_substitution(e)
        return self._known[e]

    def _common(self, terms: Iterable[sp.Basic]) -> int:
        parities = {self._parity(term) for term in terms} - {ANY}
        return 0 if len(parities) > 1 else next(iter(parities), ANY)

    def _from_parts(self, e: sp.Basic) -> int:
        if e in self.system.far_fields:
            return self.parity(self.system.far_fields[e])
        if e.is_Add:
            return self._common(e.args)
        if isinstance(e, sp.Derivative):
            return self.parity(e.expr) * prod(map(self.parity, e.variables))
        if isinstance(e, PowerDerivative):
            return self.parity(e.args[0]) * self.parity(e.args[1] ** e.args[2])
        if isinstance(e, sp.Piecewise):
            return self._common(value for value, _ in e.args) * all(
                self.parity(test) == 1 for _, test in e.args
            )
        parts = [self.parity(argument) for argument in e.args]
        if e.is_Mul or isinstance(e, ODD):
            return prod(parts)
        if isinstance(e, EVEN) or (e.is_Pow and e.exp.is_even):
            return abs(parts[0])
        return parts[0] if e.is_Pow and e.exp.is_odd else int(all(part == 1 for part in parts))

    def _by_substitution(self, e: sp.Basic) -> int:
        """For a function of position alone, such as the sum of a ramp at each end."""
        if not isinstance(e, sp.Expr) or e.has(sp.core.function.AppliedUndef) or not e.is_Add:
            return 0
        centred = expand_derivatives(e).xreplace(
            {self.system.lower[axis]: -self.system.upper[axis] for axis in self.axes}
        )
        image = centred.xreplace({x: -x for x in self.reversed})
        return next((sign for sign in (1, -1) if sp.signsimp(image) - sign * sp.signsimp(centred) == 0), 0)


def reflections(system: System) -> list[Reflection]:
    """In the runtime's order: the mirrors of its three axes, then the half turn."""
    mirrors = on_storage_axes([(axis,) for axis in range(system.dimension)], tuple[int, ...]())
    return [Reflection(system, axes) for axes in (*mirrors, (0, 1) if system.dimension == 3 else ())]


def is_anisotropic(system: System) -> bool:
    """Whether some elliptic equation may couple much more strongly along one axis than along another."""
    for field in system.of_kind("elliptic"):
        equation = expand_derivatives(system.equations[field.name])
        seconds = {field.function.diff(x, 2): sp.Dummy(real=True) for x in system.coordinates}
        first, *others = (equation.xreplace(seconds).diff(second) for second in seconds.values())
        for other in others:
            ratio = sp.S.One if other == first else sp.cancel(other / first)
            if not (ratio.is_Number and ratio.is_finite and sp.S.Half <= ratio <= 2):
                return True
    return False
