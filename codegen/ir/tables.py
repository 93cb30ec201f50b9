"""The tables that tell the runtime of a model: its Model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from kaup.codegen.analysis.balances import Balance, balances_of, is_total
from kaup.codegen.analysis.classification import (
    anchor,
    derivatives_taken,
    diffuses,
    disperses,
    has_linear_rate,
    highest_derivative,
    is_anisotropic,
    is_first_order,
    is_linear,
)
from kaup.codegen.analysis.discontinuities import has_layers, interface_functions, is_rough
from kaup.codegen.analysis.events import drive_functions, is_timed, margin, pulse_functions, switch_functions
from kaup.codegen.analysis.overflows import Suspect, terms_that_may_overflow
from kaup.codegen.analysis.peaks import feature_functions
from kaup.codegen.analysis.symmetry import Reflection
from kaup.codegen.analysis.walls import Walls
from kaup.codegen.analysis.wave_form import wave_form
from kaup.codegen.discretisation.samples import on_storage_axes, storage_axis
from kaup.codegen.discretisation.tangents import of_site_values
from kaup.codegen.ir.describe import Column, columns
from kaup.codegen.ir.pointwise import Enumerator, PointFunctions
from kaup.codegen.ir.rules import FaceRules, rules_of
from kaup.codegen.model.global_numbers import columns_are_nested, columns_behind, requirements_bind_rates
from kaup.codegen.model.system import CONSTRAINED, Field, System
from kaup.codegen.symbolic.calculus import expand_derivatives, is_given
from kaup.codegen.symbolic.operators import DERIVATIVES
from kaup.codegen.symbolic.traversal import holds, parts_of, substituted


@dataclass(frozen=True)
class FieldEntry:
    name: str
    members: dict[str, object]  # of the runtime's FieldModel
    faces: list[FaceRules]  # the distinct ones
    face_numbers: list[int]  # among those, for each of the runtime's faces


def initial_formulae(system: System) -> dict[str, sp.Expr | None]:
    """Each field's initial value with the other fields written out, or None if only the grid knows it.

    Each comes after those that it holds.
    """
    formulae: dict[str, sp.Expr | None] = {}
    starts = {field.name: sp.S.Zero for field in system.of_kind("evolved", "held")} | dict(system.initial)

    def written_out(value: sp.Expr) -> sp.Expr | None:
        held = {f: formula_of(f.name) for f in sorted(parts_of(value, AppliedUndef), key=str)}
        if None in held.values():
            return None
        whole = substituted(value, held)
        needs_grid = held and any(map(is_rough, parts_of(whole, *DERIVATIVES)))
        return None if needs_grid else expand_derivatives(whole)

    def formula_of(name: str) -> sp.Expr | None:
        if name not in formulae:
            formulae[name] = written_out(starts[name]) if name in starts else None
        return formulae[name]

    for field in system.fields:
        formula_of(field.name)
    return formulae


def model_tables(
    system: System, sources: Iterable[sp.Expr], walls: Walls, functions: PointFunctions, is_linearised: bool
) -> dict[str, Any]:
    symmetries = reflections(system)
    names = [field.name for field in system.fields]
    evolved = {field.name for field in system.of_kind("evolved")}
    formulae = initial_formulae(system)
    terms = terms_that_may_overflow(system, formulae)
    derived = [name for name in formulae if holds(system.initial.get(name, sp.S.Zero), AppliedUndef)]
    constraints = [system.solver_equations[field.name] for field in system.of_kind(*CONSTRAINED)]
    constraints += [each.expression for each in columns_behind(system, [*constraints, *system.requirements])]

    def parity(expression: sp.Expr) -> list[int]:
        return [symmetry.parity(expression) for symmetry in symmetries]

    def field_entry(field: Field) -> FieldEntry:
        holding = anchor(system, constraints, field.function) if field.kind == "elliptic" else None
        taken = derivatives_taken(system, field)
        members = {
            "kind": Enumerator("coefficient" if field.kind == "held" else field.kind),
            "parity": parity(field.function),
            "family": names.index(field.family),
            "diffuses": diffuses(system, field),
            "disperses": disperses(system, field),
            "derivatives": highest_derivative(system, field),
            "derivatives_taken": taken or None,
            "is_first_order": is_first_order(system, field) or None,
            "has_linear_rate": (taken >= 2 and has_linear_rate(system, field)) or None,
            "has_interfaces": has_layers(system, field),
            "initial_on_grid": field.name in derived and formulae[field.name] is None,
            "is_held": field.kind == "held" or None,
            "anchor": functions.number(f"{field.name}_anchor", holding),
        }
        faces = rules_of(field, walls, functions)
        distinct = [each for n, each in enumerate(faces) if each not in faces[:n]]
        return FieldEntry(field.name, members, distinct, list(map(distinct.index, faces)))

    def column_entry(column: Column) -> list[object]:
        is_a_total = column.type == "integral" and is_total(system, column.like)
        entry = [column.name, Enumerator(column.type), column.slot, parity(column.like), is_a_total]
        return [*entry, storage_axis(column.axis, system.dimension)] if column.type == "place" else entry

    return {
        "fields": list(map(field_entry, system.fields)),
        "functions": functions.by_result,
        "members": {
            "complex_pairs": [
                [[names.index(n) for n in pair]]
                for pair in system.complex_pairs.values()
                if evolved >= set(pair)
            ],
            "periodic": on_storage_axes([x in system.periodic for x in system.coordinates], False),
            "asymmetry": [symmetry.obstacle() if symmetry.axes else "" for symmetry in symmetries],
            "anisotropic": is_anisotropic(system),
            "is_timed": is_timed(system),
            "stage_is_linear": is_linear(system, system.of_kind("evolved", "algebraic")),
            "constraints_are_linear": is_linear(system, system.of_kind("elliptic")),
            "is_linear": is_linearised
            and not (system.globals or system.far_fields)
            and is_linear(system, system.of_kind("evolved", *CONSTRAINED)),
            "initial_order": [names.index(name) for name in derived],
            "balances": [
                _balance_entry(walls, balance, parity(balance.capacity * balance.field.function), functions)
                for balance in balances_of(system)
            ],
            "sources": [[parity(each)] for each in sources],
            "far_fields": [[parity(each)] for each in system.far_fields],
            "diagnostics": list(map(column_entry, columns(system))),
            "derived_fields": [[name, parity(value)] for name, value in system.outputs.items()],
            "suspects": [[Enumerator(term.type), term.owner, term.text] for term in terms],
            "waves": _wave_entry(system),
            **_globals_entries(system),
            "stops": list(system.stops),
            "warnings": system.warnings,
            **_site_functions(system, formulae, terms, functions, is_linearised),
        },
    }


def _balance_entry(
    walls: Walls, balance: Balance, parity: list[int], functions: PointFunctions
) -> dict[str, object]:
    system, faces = functions.system, [dict[str, object]()] * 6
    for face in system.faces:
        if closure := walls.fluxes.get((balance.field, face)):
            gap = functions.number(f"{balance.field.name}_wall_gap", closure[1])
            faces[2 * storage_axis(face.axis, system.dimension) + face.upper] = {
                "may_close": True,
                "gap": gap,
            }
    formula = sp.Mul(*filter(is_given, sp.Mul.make_args(balance.capacity)))
    return {
        "field": system.fields.index(balance.field),
        "parity": parity,
        "walls": [faces],
        "capacity": functions.number(f"{balance.field.name}_capacity", None if formula == 1 else formula),
    }


def _globals_entries(system: System) -> dict[str, object]:
    names = [column.name for column in columns(system)]
    return {
        "global_columns": [names.index(each.name.removeprefix("column.")) for each in system.globals],
        "first_global": len(system.constants) - len(system.globals)
        if system.constants != system.settings
        else 0,
        "held_unknowns": len(system.held_unknowns),
        "columns_are_nested": columns_are_nested(system),
        "requirements_bind_rates": requirements_bind_rates(system),
    }


def _wave_entry(system: System) -> dict[str, object]:
    form, number = wave_form(system), system.fields.index
    pairs = [[number(pair.u), number(pair.v), pair.damping != 0] for pair in form.pairs]
    if not pairs:
        return {"obstacle": form.obstacle}
    return {"pairs": pairs, "is_local": form.is_local, "is_timed": form.is_timed}


def _site_functions(
    system: System,
    formulae: Mapping[str, sp.Expr | None],
    terms: Sequence[Suspect],
    functions: PointFunctions,
    is_linearised: bool,
) -> dict[str, object]:
    probes = [d for d in system.diagnostics if d.is_interpolated]
    values: dict[str, Sequence[sp.Expr]] = {
        "initial": [sp.S.Zero if formulae[f.name] is None else formulae[f.name] for f in system.fields],
        "probe_points": [
            x
            for probe in probes
            for x in (*on_storage_axes(probe.point, sp.S.Zero), probe.radius or sp.S.Zero)
        ],
        "probes": [probe.expression for probe in probes],
        "active_losses": [loss.when for loss in system.losses],
        "stop_tests": [sp.Piecewise((1, condition), (0, True)) for condition in system.stops.values()],
        "stop_margins": list(map(margin, system.stops.values())),
        "switches": switch_functions(system),
        "pulses": pulse_functions(system),
        "features": feature_functions(system),
        "exports": [each for expressions in system.exports.values() for each in expressions],
        "suspect_sizes": [term.logarithm for term in terms],
    }
    if system.guesses:
        values |= {"guesses": list(system.guesses.values()), "requirements": system.requirements}
    if drives := wave_form(system).pairs and drive_functions(system):
        values["drives"] = drives
    if interfaces := interface_functions(system):
        values["interfaces"] = interfaces
    names = [column.name for column in columns(system)]
    tangents: dict[str, object] = {
        name: functions.at_site(f"{name}_tangent", "values", of_site_values(system, values[name], names))
        for name in ("probes", "requirements")
        if is_linearised and system.globals and name in values
    }
    return {
        name: {
            "run": functions.at_site(name, "values", each),
            "count": len(each),
            "reads": [n for n, f in enumerate(system.functions_of()) if any(holds(sp.S(e), f) for e in each)],
            "tangent": tangents.get(name),
        }
        for name, each in values.items()
    }


def reflections(system: System) -> list[Reflection]:
    """In the runtime's order: the mirrors of its three axes, then the half turn."""
    mirrors = on_storage_axes([(axis,) for axis in range(system.dimension)], tuple[int, ...]())
    return [Reflection(system, axes) for axes in (*mirrors, (0, 1) if system.dimension == 3 else ())]
