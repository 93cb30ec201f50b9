"""Functions of one point: boundary rules, initial data, probes, selectable functions and ODEs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from .conditions import Condition, Dirichlet, Face, Form, Frozen, Neumann, Outflow, Regular
from .ir import Level
from .lower import JET_SIZE, Input, Lowering, constant_inputs, context_inputs, on_storage_axes, storage_axis
from .names import Namer
from .operators import expand_derivatives
from .printer import Block
from .system import Field, Function, Odes, System

SMALLEST_ARGUMENT = 1e-100


@dataclass(frozen=True)
class Body:
    statements: list[str]
    values: list[str]


def _body(
    system: System,
    inputs: Mapping[sp.Expr, Input],
    expressions: Sequence[sp.Expr],
    constants: str = "constants",
    level: Level = Level.CALL,
) -> Body:
    expanded = [expand_derivatives(sp.S(expression)) for expression in expressions]
    roots = list(map(Lowering(inputs, {}, expanded), expanded))
    block = Block(roots, constants, [function.key for function in system.functions])
    statements = [statement for each in Level for statement in block.statements[each]]
    return Body(statements, [block.value(root, level) for root in roots])


def at_site(system: System, expressions: Sequence[sp.Expr]) -> Body:
    inputs = context_inputs(system, "site")
    for axis, x in enumerate(system.coordinates):
        inputs[x] = Input(x.name, f"site.x[{storage_axis(axis, system.dimension)}]")
    inputs |= {f.function: Input(f.name, f"site.fields[{n}]") for n, f in enumerate(system.fields)}
    for n, far in enumerate(system.far_fields):
        inputs[far] = Input(far.name, f"site.far[{4 * n}]")
        for axis, x in enumerate(system.coordinates):
            inputs[far.diff(x)] = Input(f"d{x}_{far.name}", f"site.far[{4 * n + 1 + axis}]")
    return _body(system, inputs, expressions, "site.constants")


def jet(system: System, function: Function, option: int, level: Level) -> Body:
    """A formula and its derivatives. One in sqrt(s) may be smooth at s = 0, where they read 0/0."""
    s = function.variable
    positive = sp.Symbol(s.name, positive=True) if s.is_nonnegative else sp.Symbol(s.name, real=True)
    formula = function.formulae[option].xreplace({s: positive})
    argument = "argument"
    if s.is_nonnegative and not formula.is_polynomial(positive):
        floor = f"Real({SMALLEST_ARGUMENT})" if level == Level.LANE else SMALLEST_ARGUMENT
        argument = f"{'xsimd' if level == Level.LANE else 'std'}::max(argument, {floor})"
    inputs = constant_inputs(system, "constants") | {positive: Input(s.name, argument, level)}
    return _body(system, inputs, [formula.diff(positive, n) for n in range(JET_SIZE)], level=level)


def slopes(system: System, odes: Odes) -> Body:
    inputs = constant_inputs(system, "constants") | {odes.position: Input(odes.position.name, "position")}
    inputs |= {variable: Input(variable.name, f"state[{n}]") for n, variable in enumerate(odes.slopes)}
    return _body(system, inputs, list(odes.slopes.values()))


@dataclass(frozen=True)
class Rule:
    """The runtime's Rule."""

    type: str = "none"
    form: str = "nullptr"
    reads: tuple[int, ...] = ()
    uses_far_fields: bool = False
    regular: bool = False


@dataclass
class BoundaryRules:
    """Turns conditions into rules, and collects the functions that those name."""

    system: System
    bodies: dict[str, Body] = field(default_factory=dict)
    _names: dict[tuple[sp.Expr, ...], str] = field(default_factory=dict)
    _namer: Namer = field(default_factory=Namer)

    def of_field(self, unknown: Field) -> list[tuple[int, tuple[Rule, ...]]]:
        """For each of the runtime's six faces: the constant that picks the rule or -1, and the rules."""
        system = self.system
        keys = [symbol.name for symbol in system.constants]
        result: list[tuple[int, tuple[Rule, ...]]] = [(-1, (Rule(),)) for _ in range(6)]
        for face in system.faces:
            if boundary := system.boundaries.get((unknown.name, face)):
                rules = tuple(self._rule(unknown, face, condition) for condition in boundary.conditions)
                number = 2 * storage_axis(face.axis, system.dimension) + face.upper
                result[number] = (keys.index(boundary.key) if boundary.key else -1, rules)
        return result

    def _rule(self, unknown: Field, face: Face, condition: Condition) -> Rule:
        system, u = self.system, unknown.function
        name = f"{type(condition).__name__.lower()}_{unknown.name}"
        regular = isinstance(condition, Regular)
        if regular:
            condition = Dirichlet(0) if face.axis in unknown.odd else Neumann(0)
        form = condition.form(u, face)
        if form is None:
            return Rule({Frozen: "fixed", Outflow: "outflow"}.get(type(condition), "none"))
        fields = [each.function for each in system.fields]
        kind = "evolving" if form.rate else "equation"
        if isinstance(condition, Dirichlet) and not (form.rest - u).has(*fields):
            form = Form(form.gradient, form.rest - u)
            kind = "value" if form.rest.has(system.t) else "fixed"
        unknown_value = sp.Dummy(real=True)
        slope = form.rest.xreplace({u: unknown_value}).diff(unknown_value).xreplace({unknown_value: u})
        expressions = (*on_storage_axes(form.gradient, sp.S.Zero), form.rest, slope)
        if expressions not in self._names:
            self._names[expressions] = self._namer(name)
            self.bodies[self._names[expressions]] = at_site(system, expressions)
        reads = tuple(n for n, function in enumerate(fields) if sp.Tuple(*expressions).has(function))
        return Rule(kind, self._names[expressions], reads, form.rest.has(*system.far_fields), regular)
