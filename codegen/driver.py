"""The pipeline: checked system -> discrete recipes -> kernel IR -> C++ text."""

import json
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import sympy as sp

from . import describe, pointwise
from .conditions import Face, Periodic
from .hoist import hoist_sources
from .ir import Kernel, Level
from .lower import lower_kernel, on_storage_axes, storage_axis
from .names import identifier
from .printer import Block, wrap
from .recipes import recipes
from .structure import is_anisotropic, reflections
from .system import System


def generate(system: System, orders: Sequence[int] = (2,)) -> dict[str, str]:
    """The solver's sources, by file name. Order 2 is always among them: coarse grids use it."""
    orders = sorted({2, *orders})
    render = partial(_render, system=system, orders=orders)
    hoisted = hoist_sources(system)
    files = {}
    kernels: dict[str, Kernel] = {}
    for order in orders:
        kernels = {recipe.name: lower_kernel(system, recipe) for recipe in recipes(system, hoisted, order)}
        files[f"kernels_order{order}.cpp"] = render("kernels.cpp", order=order, kernels=kernels)
    files["model.cpp"] = render(
        "model.cpp", kernels=kernels, **_model_tables(system, hoisted.sources.values())
    )
    if system.functions:
        files["functions.hpp"] = render("functions.hpp")
        files["functions.cpp"] = render("functions.cpp")
    return files | generate_scalar_parts(system, orders)


def generate_scalar_parts(system: System, orders: Sequence[int]) -> dict[str, str]:
    """The sources that need no kernel: the description, and the ODEs."""
    render = partial(_render, system=system, orders=orders)
    files = {"description.cpp": render("description.cpp")}
    for odes in system.odes:
        files[f"{identifier(odes.name)}_odes.cpp"] = render("odes.cpp", odes=odes)
    return files


def _model_tables(system: System, sources: Iterable[sp.Expr]) -> dict[str, Any]:
    symmetries = reflections(system)
    boundary = pointwise.BoundaryRules(system)
    probes = [d for d in system.diagnostics if d.kind == "probe"]
    names = [field.name for field in system.fields]
    evolved = {field.name for field in system.of_kind("evolved")}
    lower_ends = [system.boundaries.get((names[0], Face(axis, False))) for axis in range(system.dimension)]
    site_functions = {
        "initial": [system.initial.get(name, sp.S.Zero) for name in names],
        "probe_points": [x for probe in probes for x in on_storage_axes(probe.point, sp.S.Zero)],
        "probes": [probe.expression for probe in probes],
        "active_losses": [loss.when for loss in system.losses],
    }
    return {
        "parity": lambda expression: [symmetry.parity(expression) for symmetry in symmetries],
        "asymmetry": [symmetry.obstacle() if symmetry.axes else "" for symmetry in symmetries],
        "anisotropic": is_anisotropic(system),
        "periodic": on_storage_axes(
            [bool(b and isinstance(b.conditions[0], Periodic)) for b in lower_ends], False
        ),
        "pairs": [
            [names.index(n) for n in pair] for pair in system.complex_pairs.values() if evolved >= set(pair)
        ],
        "sources": list(sources),
        "faces": {field.name: boundary.of_field(field) for field in system.fields},
        "forms": boundary.bodies,
        "site_functions": {
            name: pointwise.at_site(system, values) for name, values in site_functions.items()
        },
    }


def _literal(value: object) -> str:
    """A Python value as a C++ initialiser."""
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return "std::nullopt" if value is None else json.dumps(value, ensure_ascii=False)


def _render(template: str, system: System, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(literal=_literal, wrap=wrap, identifier=identifier)
    keys = [function.key for function in system.functions]
    return environment.get_template(f"{template}.j2").render(
        system=system,
        Level=Level,
        describe=describe,
        pointwise=pointwise,
        storage_axis=storage_axis,
        block_of=lambda kernel: Block(kernel.roots, "call.constants", keys),
        choice_of=lambda function: next(choice for choice in system.choices if choice.key == function.key),
        **context,
    )
