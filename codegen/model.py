"""What a model file calls to declare its fields, equations and diagnostics."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import sympy as sp

from .conditions import Condition, Face, Value
from .errors import ModelError
from .operators import Selected
from .system import Boundary, Choice, Diagnostic, Function, Kind, Loss, Odes, Parameter


def caller() -> str:
    """The file and line of the innermost caller outside the generator."""
    frame = inspect.currentframe()
    while frame and frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "model"


@dataclass(frozen=True)
class Selectable:
    """A function that the parameter file picks. Call it, or its derivative, on any expression."""

    key: sp.Symbol

    def __call__(self, argument: Value) -> sp.Expr:
        return Selected(self.key, 0, argument)

    def derivative(self, argument: Value) -> sp.Expr:
        return Selected(self.key, 1, argument)


class Declarations:
    """Everything that a model has declared, with the line of each, for the checks to read."""

    def __init__(self) -> None:
        self.where: dict[tuple[str, str], str] = {}
        self.fields: dict[sp.Expr, frozenset[int]] = {}
        self.equations: dict[str, tuple[Kind, sp.Expr]] = {}
        self.boundaries: dict[tuple[str, Face], Boundary] = {}
        self.initial: dict[str, sp.Expr] = {}
        self.parameters: list[Parameter] = []
        self.choices: dict[str, Choice] = {}
        self.functions: dict[str, Function] = {}
        self.diagnostics: list[Diagnostic] = []
        self.losses: list[Loss] = []
        self.checks: dict[str, sp.Expr] = {}
        self.far_fields: dict[sp.Expr, sp.Expr] = {}
        self.complex_pairs: dict[str, tuple[str, str]] = {}
        self.odes: list[Odes] = []

    def claim(self, what: str, name: str) -> None:
        if not name.isidentifier():
            raise ModelError(caller(), f"'{name}' cannot name a {what}: use letters, digits and underscores")
        if (what, name) in self.where:
            raise ModelError(
                caller(), f"the {what} '{name}' is already declared, at {self.where[what, name]}"
            )
        self.where[what, name] = caller()

    def add_option(self, key: str, name: str, formula: sp.Expr) -> None:
        """One more formula for the function `key`."""
        choice, function = self.choices[key], self.functions[key]
        self.choices[key] = replace(choice, options=(*choice.options, name))
        self.functions[key] = replace(function, formulae=(*function.formulae, formula))

    def name_of(self, field: sp.Expr) -> str:
        if not isinstance(field, sp.Expr) or field not in self.fields:
            raise ModelError(caller(), f"{field} is not a field: declare it with model.field")
        return str(field.name)


def _expression(value: object) -> sp.Expr:
    if isinstance(value, sp.Equality):
        return value.lhs - value.rhs
    if isinstance(value, bool | sp.logic.boolalg.BooleanAtom):
        raise ModelError(
            caller(), f"this equation is simply {value}: write Eq(left, right), not left == right"
        )
    if not isinstance(value, sp.Expr | int | float) or isinstance(value, sp.MatrixBase):
        raise ModelError(caller(), f"expected one SymPy expression, not the {type(value).__name__} {value}")
    return sp.sympify(value, strict=True)


def _split(names: str) -> list[str]:
    return names.replace(",", " ").split()


class Model:
    """A system of PDEs on a box. `physics` names hand-written C++ that belongs to it."""

    def __init__(self, coordinates: str, *, physics: str | None = None) -> None:
        names = _split(coordinates)
        if not 1 <= len(names) <= 3:
            raise ModelError(caller(), f'a model has one to three coordinates, such as "x y z", not {names}')
        self._declared = Declarations()
        self._declared.claim("model", "model")
        for name in ("t", *names):
            self._declared.claim("symbol", name)
        self.name = Path(caller().rpartition(":")[0]).stem
        self.physics = physics
        self.t = sp.Symbol("t", real=True)
        self.coordinates = tuple(sp.Symbol(name, real=True) for name in names)
        self.lower = tuple(sp.Symbol(f"lower.{name}", real=True) for name in names)
        self.upper = tuple(sp.Symbol(f"upper.{name}", real=True) for name in names)

    def field(self, name: str, *, odd: str = "") -> sp.Expr:
        """An unknown function. It changes sign in the mirror of each coordinate in `odd`."""
        self._declared.claim("symbol", name)
        function = sp.Function(name, real=True)(self.t, *self.coordinates)
        self._declared.fields[function] = frozenset(self._axis(x) for x in _split(odd))
        return function

    def fields(self, names: str, *, odd: str = "") -> tuple[sp.Expr, ...]:
        return tuple(self.field(name, odd=odd) for name in _split(names))

    def vector(self, name: str) -> sp.Matrix:
        """The fields name_x, name_y, ..., each odd along its own axis."""
        return sp.Matrix([self.field(f"{name}_{x}", odd=x.name) for x in self.coordinates])

    def complex_field(self, name: str) -> tuple[sp.Expr, ...]:
        """The real and imaginary parts name1 and name2. scheme.phase_frame turns such pairs."""
        parts = self.fields(f"{name}1 {name}2")
        self._declared.complex_pairs[name] = (f"{name}1", f"{name}2")
        return parts

    def parameter(self, name: str, default: float | None = None, help: str = "") -> sp.Symbol:
        """A coefficient set at run time, under [parameters]. Without a default it is required."""
        self._declared.claim("symbol", name)
        symbol = sp.Symbol(name, real=True)
        self._declared.parameters.append(Parameter(symbol, None if default is None else float(default), help))
        return symbol

    def function(self, key: str, variable: sp.Symbol, formulae: Mapping[str, Value]) -> Selectable:
        """A function that the top-level `key` picks, by name or as an expression; by default the first."""
        self._declared.claim("function", key)
        choice = Choice(key, tuple(formulae), f"a name, or an expression in {variable}")
        self._declared.choices[key] = choice
        self._declared.functions[key] = Function(key, variable, tuple(map(_expression, formulae.values())))
        return Selectable(choice.symbol)

    def evolve(self, field: sp.Expr, rate: Value) -> None:
        """d(field)/dt = rate."""
        if isinstance(rate, sp.Equality):
            raise ModelError(caller(), "evolve takes the right-hand side alone: model.evolve(u, rate)")
        self._equation(field, "evolved", rate)

    def elliptic(self, field: sp.Expr, equation: sp.Basic) -> None:
        """An equation of second order in `field`, solved by multigrid at every time."""
        self._equation(field, "elliptic", equation)

    def radial(self, field: sp.Expr, equation: sp.Basic) -> None:
        """A first-order constraint in one dimension, integrated from the end that has a condition."""
        self._equation(field, "radial", equation)

    def boundary(
        self,
        fields: sp.Expr | Iterable[sp.Expr],
        condition: Condition | Mapping[str, Condition],
        faces: str = "",
        *,
        key: str | None = None,
    ) -> None:
        """Sets a condition on `faces` ("x- y+ z"; default all), replacing any set before.

        With named conditions, boundary.<key> in the parameter file picks one. The first is the default.
        """
        if isinstance(condition, Mapping):
            boundary = self._choose_boundary(condition, key)
        else:
            boundary = Boundary((condition,))
        if not all(isinstance(each, Condition) for each in boundary.conditions):
            raise ModelError(caller(), f"expected a condition such as Dirichlet(0), not {condition}")
        for field in fields if isinstance(fields, list | tuple | sp.MatrixBase) else [fields]:
            name = self._declared.name_of(field)
            for face in self._faces(faces):
                self._declared.boundaries[name, face] = boundary
                self._declared.where["boundary", f"{name} {face}"] = caller()

    def chosen(self, key: str, option: str) -> sp.Expr:
        """1 where the parameter file picks this option of boundary.<key>, else 0."""
        choice = self._declared.choices.get(f"boundary.{key}")
        if choice is None or option not in choice.options:
            raise ModelError(caller(), f"declare the boundary option '{option}' under the key '{key}' first")
        return sp.Piecewise((1, sp.Eq(choice.symbol, choice.options.index(option))), (0, True))

    def far_field(self, name: str, source: sp.Expr) -> sp.Expr:
        """For boundary values: the decaying solution of laplacian(w) = source, from its multipoles."""
        self._declared.claim("symbol", name)
        function = sp.Function(name, real=True)(self.t, *self.coordinates)
        self._declared.far_fields[function] = _expression(source)
        return function

    def initial(self, field: sp.Expr, value: Value) -> None:
        """The field at t = 0 (default 0). For a constrained field it is the first guess."""
        name = self._declared.name_of(field)
        self._declared.claim("initial value", name)
        self._declared.initial[name] = _expression(value)

    def integral(self, name: str, density: Value, *, conserved: bool = False) -> None:
        """A column of the series. `kaup verify` tests that a conserved one converges to a constant."""
        self._diagnostic(Diagnostic(name, "integral", _expression(density), conserved))

    def maximum(self, name: str, expression: Value) -> None:
        self._diagnostic(Diagnostic(name, "maximum", _expression(expression)))

    def minimum(self, name: str, expression: Value) -> None:
        self._diagnostic(Diagnostic(name, "minimum", _expression(expression)))

    def probe(self, name: str, expression: Value, point: Sequence[Value]) -> None:
        """An expression in the fields, interpolated to a point."""
        if len(point) != len(self.coordinates):
            raise ModelError(caller(), f"a probe's point has {len(self.coordinates)} coordinates")
        self._diagnostic(
            Diagnostic(name, "probe", _expression(expression), point=tuple(map(_expression, point)))
        )

    def loss(
        self, name: str, *, of: str, sink: Value = 0, flux: Iterable[Value] = (), when: Value = 1
    ) -> None:
        """A column with all that has left the integral `of`, through a sink and the boundary's flux.

        It is skipped where `when`, an expression in the parameters, is 0.
        """
        self._declared.claim("column", name)
        outward = tuple(map(_expression, flux)) or (sp.S.Zero,) * len(self.coordinates)
        if len(outward) != len(self.coordinates):
            raise ModelError(caller(), f"a flux has {len(self.coordinates)} components")
        self._declared.losses.append(Loss(name, of, _expression(sink), outward, _expression(when)))

    def check(self, name: str, equation: sp.Basic) -> None:
        """An equation that the solution must also satisfy. The solver never uses it."""
        self._declared.claim("check", name)
        self._declared.checks[name] = _expression(equation)

    def odes(self, name: str, position: sp.Symbol, slopes: Mapping[sp.Symbol, Value]) -> None:
        """Ordinary differential equations for the model's hand-written part."""
        self._declared.claim("ODE system", name)
        self._declared.odes.append(Odes(name, position, {u: _expression(f) for u, f in slopes.items()}))

    def _equation(self, field: sp.Expr, kind: Kind, equation: object) -> None:
        name = self._declared.name_of(field)
        self._declared.claim("equation for", name)
        self._declared.equations[name] = (kind, _expression(equation))

    def _diagnostic(self, diagnostic: Diagnostic) -> None:
        self._declared.claim("column", diagnostic.name)
        self._declared.diagnostics.append(diagnostic)

    def _choose_boundary(self, conditions: Mapping[str, Condition], key: str | None) -> Boundary:
        if not (key and key.isidentifier() and key == key.lower()):
            raise ModelError(caller(), 'named conditions need a key in lower case, such as key="outer"')
        choice = Choice(f"boundary.{key}", tuple(conditions), "the boundary condition")
        choice = self._declared.choices.setdefault(choice.key, choice)
        if set(choice.options) != set(conditions):
            raise ModelError(caller(), f"every use of the key '{key}' must name {', '.join(choice.options)}")
        return Boundary(tuple(conditions[option] for option in choice.options), choice.key)

    def _axis(self, name: str) -> int:
        names = [x.name for x in self.coordinates]
        if name not in names:
            raise ModelError(caller(), f"'{name}' is not one of the coordinates {', '.join(names)}")
        return names.index(name)

    def _faces(self, faces: str) -> list[Face]:
        ends = {"-": [False], "+": [True]}
        return [
            Face(self._axis(word.rstrip("+-")), upper)
            for word in _split(faces) or [x.name for x in self.coordinates]
            for upper in ends.get(word[-1], [False, True])
        ]
