"""The first stage: a model becomes a System, or its first mistake is reported with the line."""

from collections.abc import Collection

import sympy as sp
from sympy.core.function import AppliedUndef

from .conditions import Condition, Dirichlet, Face, Frozen, Periodic, Regular, Sommerfeld
from .errors import ModelError
from .functions import SUPPORTED
from .model import Model
from .operators import PowerDerivative, Selected, expand_derivatives
from .system import Field, System

Lines = dict[tuple[str, str], str]


def check(model: Model) -> System:
    declared = model._declared
    where = declared.where
    if not declared.fields:
        raise ModelError(where["model", "model"], "the model has no field: declare one with model.field")
    for function in declared.fields:
        if function.name not in declared.equations:
            raise ModelError(
                where["symbol", function.name],
                f"the field {function.name} has no equation:"
                " give it model.evolve, model.elliptic or model.radial",
            )
    equations = {f.name: declared.equations[f.name][1] for f in declared.fields}
    system = System(
        name=model.name,
        t=model.t,
        coordinates=model.coordinates,
        lower=model.lower,
        upper=model.upper,
        spacings=tuple(sp.Symbol(f"h.{x}", real=True, nonzero=True) for x in model.coordinates),
        fields=tuple(
            Field(f.name, f, declared.equations[f.name][0], odd) for f, odd in declared.fields.items()
        ),
        equations=equations,
        solver_equations=equations,
        boundaries=dict(declared.boundaries),
        initial=dict(declared.initial),
        parameters=tuple(declared.parameters),
        choices=tuple(declared.choices.values()),
        functions=tuple(declared.functions.values()),
        diagnostics=tuple(declared.diagnostics),
        losses=tuple(declared.losses),
        checks=dict(declared.checks),
        far_fields=dict(declared.far_fields),
        complex_pairs=dict(declared.complex_pairs),
        odes=tuple(declared.odes),
        physics=model.physics,
    )
    for field in system.fields:
        _check_equation(system, field, where["equation for", field.name])
        _check_boundaries(system, field, where)
    _check_columns(system, where)
    _check_the_rest(system, where)
    return system


def _check_expression(
    expression: sp.Expr, where: str, symbols: Collection[sp.Symbol], fields: Collection[sp.Expr] = ()
) -> None:
    for symbol in sorted(expression.free_symbols - set(symbols), key=str):
        twin = any(symbol.name == known.name for known in symbols)
        mend = "use the model's own symbol" if twin else "declare it with model.parameter"
        raise ModelError(where, f"the symbol {symbol} is not declared, or cannot stand here: {mend}")
    for function in sorted(expression.atoms(AppliedUndef) - set(fields), key=str):
        raise ModelError(where, f"{function} is not a declared field, or cannot stand here")
    if expression.has(sp.I):
        raise ModelError(where, "fields are real: use model.complex_field and write both parts")
    if expression.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        raise ModelError(where, "this expression is infinite or undefined")
    for number in sorted((e for e in expression.atoms(sp.Pow, sp.Function) if e.is_number), key=str):
        if not number.evalf().is_real:
            raise ModelError(where, f"{number} is not a real number")
    for derivative in sorted(expression.atoms(sp.Derivative, PowerDerivative), key=str):
        variables = derivative.variables if derivative.is_Derivative else derivative.args[1:2]
        for function in derivative.args[0].atoms(AppliedUndef):
            for variable in (variable for variable in variables if variable not in function.args):
                raise ModelError(
                    where, f"fields are differentiated by the coordinates or the time, not by {variable}"
                )
    unknown = [
        f for f in expression.atoms(sp.Function) if not isinstance(f, (*SUPPORTED, AppliedUndef, Selected))
    ]
    for node in sorted(
        [*unknown, *expression.atoms(sp.Integral, sp.Sum, sp.Product, sp.Subs, sp.Limit)], key=str
    ):
        names = ", ".join(sorted(function.__name__ for function in SUPPORTED))
        raise ModelError(where, f"{type(node).__name__} cannot be printed as C++: use powers, sqrt, {names}")
    if any(piecewise.args[-1].cond != sp.true for piecewise in expression.atoms(sp.Piecewise)):
        raise ModelError(where, "a Piecewise must cover every case: end it with (value, True)")


def _symbols(system: System) -> list[sp.Symbol]:
    return [system.t, *system.coordinates, *system.lower, *system.upper, *system.constants]


def _time_order(system: System, expression: sp.Expr) -> int:
    derivatives = expression.replace(PowerDerivative, lambda e, x, _: sp.Derivative(e, x)).atoms(
        sp.Derivative
    )
    return max((d.variables.count(system.t) for d in derivatives if d.has(AppliedUndef)), default=0)


def _check_spatial(system: System, expression: sp.Expr, where: str, what: str) -> None:
    _check_expression(expression, where, _symbols(system), [field.function for field in system.fields])
    if _time_order(system, expression):
        raise ModelError(where, f"{what} holds a time derivative: put in the right-hand side that it equals")


def _check_equation(system: System, field: Field, where: str) -> None:
    equation = system.equations[field.name]
    what = "the right-hand side" if field.kind == "evolved" else "the constraint"
    _check_spatial(system, equation, where, f"{what} for {field.name}")
    if field.kind == "evolved":
        return
    expanded = expand_derivatives(equation)
    if field.kind == "radial":
        if system.dimension != 1:
            raise ModelError(where, "a radial constraint needs a model with one coordinate")
        orders = {d.derivative_count for d in expanded.atoms(sp.Derivative) if d.expr == field.function}
        if orders != {1}:
            raise ModelError(where, f"a radial constraint must be of first order in {field.name}")
        return
    # At the centre of a centred stencil only the field itself and its even derivatives have weight.
    even = [d for d in expanded.atoms(sp.Derivative) if all(n % 2 == 0 for _, n in d.variable_count)]
    plain = expanded.xreplace({d: sp.Dummy() for d in expanded.atoms(sp.Derivative)})
    if not (plain.has(field.function) or any(d.expr == field.function for d in even)):
        raise ModelError(
            where,
            f"the equation for {field.name} has a zero diagonal: it holds neither {field.name} nor a second"
            " derivative of it along one axis. Pair it with another field, or use model.radial",
        )


def _face_name(system: System, face: Face) -> str:
    return f"{system.coordinates[face.axis]}{'+' if face.upper else '-'}"


def _check_boundaries(system: System, field: Field, lines: Lines) -> None:
    given = [face for face in system.faces if (field.name, face) in system.boundaries]
    missing = " ".join(_face_name(system, face) for face in system.faces if face not in given)
    if field.kind == "radial" and len(given) != 1:
        raise ModelError(
            lines["equation for", field.name],
            f"the radial field {field.name} needs a boundary condition at exactly one end, as in"
            f' model.boundary({field.name}, Dirichlet(0), "{_face_name(system, system.faces[0])}")',
        )
    if field.kind != "radial" and missing:
        raise ModelError(
            lines["symbol", field.name],
            f"the field {field.name} has no boundary condition on {missing}: add one, as in"
            f' model.boundary({field.name}, Dirichlet(0), "{missing}")',
        )
    for face in given:
        for condition in system.boundaries[field.name, face].conditions:
            _check_condition(system, field, face, condition, lines["boundary", f"{field.name} {face}"])


def _check_condition(system: System, field: Field, face: Face, condition: Condition, where: str) -> None:
    known = [*(each.function for each in system.fields), *system.far_fields]
    for expression in condition.expressions():
        _check_expression(expression, where, _symbols(system), known)
        for derivative in expand_derivatives(expression).atoms(sp.Derivative):
            if derivative.expr not in system.far_fields or derivative.variables[0] == system.t:
                raise ModelError(
                    where, "a boundary value cannot hold a field's derivative: use Neumann or Robin"
                )
            if derivative.derivative_count > 1:
                raise ModelError(where, "a boundary value can hold only the first derivatives of a far field")
        is_given_value = isinstance(condition, Dirichlet) and expression.atoms(AppliedUndef) <= set(
            system.far_fields
        )
        if expression.has(*system.far_fields) and not (is_given_value and field.kind == "elliptic"):
            raise ModelError(
                where, "far fields can stand only in an elliptic field's Dirichlet value, with no other field"
            )
    form = condition.form(field.function, face)
    if form and not (form.rate or any(w != 0 for w in form.gradient) or form.rest.has(field.function)):
        raise ModelError(where, f"this condition does not constrain {field.name}")
    if isinstance(condition, Periodic):
        others = [b for (_, other), b in system.boundaries.items() if other.axis == face.axis]
        if system.of_kind("radial") or not all(isinstance(c, Periodic) for b in others for c in b.conditions):
            axis = system.coordinates[face.axis]
            raise ModelError(where, f"Periodic must hold for every field, at both ends of {axis}")
    if isinstance(condition, Sommerfeld) and field.kind != "evolved":
        raise ModelError(where, f"Sommerfeld is for evolved fields: give {field.name} Falloff instead")
    is_odd_regular = isinstance(condition, Regular) and face.axis in field.odd
    if field.kind == "radial" and not (isinstance(condition, Dirichlet | Frozen) or is_odd_regular):
        raise ModelError(where, f"the radial field {field.name} needs a value at its end: use Dirichlet")


def _check_columns(system: System, lines: Lines) -> None:
    for diagnostic in system.diagnostics:
        where = lines["column", diagnostic.name]
        _check_spatial(system, diagnostic.expression, where, diagnostic.name)
        if diagnostic.name == "t" or diagnostic.name.startswith(("ires_", "ires2_", "check_")):
            raise ModelError(where, f"the series keeps the name {diagnostic.name} for itself: choose another")
        if diagnostic.kind == "probe" and diagnostic.expression.has(sp.Derivative, PowerDerivative):
            raise ModelError(where, "a probe takes the fields' values, not their derivatives")
        for coordinate in diagnostic.point:
            _check_expression(coordinate, where, [*system.constants, *system.lower, *system.upper])
    for loss in system.losses:
        where = lines["column", loss.name]
        if not any(d.name == loss.of and d.kind == "integral" for d in system.diagnostics):
            raise ModelError(where, f"'{loss.of}' is not a declared integral")
        _check_expression(loss.when, where, system.constants)
        for expression in (loss.sink, *loss.flux):
            _check_spatial(system, expression, where, loss.name)


def _check_the_rest(system: System, lines: Lines) -> None:
    for name, value in system.initial.items():
        _check_expression(value, lines["initial value", name], _symbols(system))
    for name, equation in system.checks.items():
        where = lines["check", name]
        _check_expression(equation, where, _symbols(system), [field.function for field in system.fields])
        if _time_order(system, expand_derivatives(equation)) > (2 if system.of_kind("evolved") else 0):
            raise ModelError(where, "a check holds at most two time derivatives, and none if nothing evolves")
    for function, source in system.far_fields.items():
        _check_spatial(system, source, lines["symbol", function.name], "a far field's source")
        if system.dimension != 3:
            raise ModelError(lines["symbol", function.name], "a far field needs three coordinates")
    for selectable in system.functions:
        for formula in selectable.formulae:
            _check_expression(
                formula, lines["function", selectable.key], [selectable.variable, *system.constants]
            )
    for odes in system.odes:
        for slope in odes.slopes.values():
            _check_expression(
                slope, lines["ODE system", odes.name], [odes.position, *odes.slopes, *system.constants]
            )
