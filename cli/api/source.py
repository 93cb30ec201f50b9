"""Writes a model that was made in memory as a model file, for the command to build and the run to keep."""

from collections import defaultdict
from collections.abc import Iterator

from kaup.cli.api.printing import Printer
from kaup.codegen.checks import check
from kaup.codegen.conditions import Condition, Equation, Several
from kaup.codegen.model import Model

_DECLARERS = {"evolved": "evolve", "elliptic": "elliptic", "radial": "radial"}
# What kaup.relativity declares has no call of its own in Model.
_UNSPOKEN = ("tables", "roles", "gauges", "undamped", "former_hashes")


def source_of(model: Model) -> str:
    check(model)  # here, where a mistake is still known by the user's own line
    show = Printer()
    parts = (_symbols, _equations, _boundaries, _measurements)
    body = "\n\n".join(filter(None, ("\n".join(part(model, show)) for part in parts)))
    imports = "".join(f"{line}\n" for line in sorted({"import kaup", *show.imports}))
    return f'"""Written by Kaup from a model in memory."""\n\n{imports}from sympy import *\n\n{body}\n'


def _symbols(model: Model, show: Printer) -> Iterator[str]:
    declared, axes = model._declared, [x.name for x in model.coordinates]
    physics = f", physics={model.physics!r}" if model.physics else ""
    yield f"model = kaup.Model({' '.join(axes)!r}{physics})"
    yield f"{show.name(model.t)} = model.t"
    for group in ("coordinates", "lower", "upper"):
        yield f"[{', '.join(map(show.name, getattr(model, group)))}] = model.{group}"
    yield from _fields(model, show)
    for p in declared.parameters:
        yield f"{show.name(p.symbol)} = model.parameter({p.symbol.name!r}, {p.default!r}, {p.help!r})"
    for key, function in declared.functions.items():
        formulae = dict(zip(declared.choices[key].options, function.formulae, strict=True))
        yield f"model.function({key!r}, {show(function.variable)}, {show(formulae)})"
    for function, source in declared.far_fields.items():
        call = f"model.far_field({function.name!r}, {show(source)})"
        yield f"{show.name(function)} = {call}"


def _fields(model: Model, show: Printer) -> Iterator[str]:
    declared = model._declared
    pairs = {parts[0]: name for name, parts in declared.complex_pairs.items()}
    waiting = list(declared.fields)
    while waiting:
        first = waiting[0]
        odd = " ".join(model.coordinates[axis].name for axis in sorted(declared.fields[first]))
        options = f", odd={odd!r}" if odd else ""
        if first.name in pairs:
            count, call = 2, f"model.field({pairs[first.name]!r}{options}, complex=True)"
            call = f"{call}.as_real_imag()" if odd else f"model.complex_field({pairs[first.name]!r})"
        elif first.name in declared.families:
            stem = first.name.removesuffix(f"_{model.coordinates[0].name}")
            count, call = len(model.coordinates), f"model.vector({stem!r})"
        else:
            kind = "coefficient" if declared.equations[first.name][0] == "coefficient" else "field"
            yield f"{show.name(waiting.pop(0))} = model.{kind}({first.name!r}{options})"
            continue
        yield f"[{', '.join(map(show.name, waiting[:count]))}] = {call}"
        del waiting[:count]


def _equations(model: Model, show: Printer) -> Iterator[str]:
    declared = model._declared
    fields = {field.name: show(field) for field in declared.fields}
    for name, (kind, equation) in declared.equations.items():
        if kind != "coefficient":
            yield f"model.{_DECLARERS[kind]}({fields[name]}, {show(equation)})"
    for name, value in declared.initial.items():
        yield f"model.initial({fields[name]}, {show(value)})"
    for odes in declared.odes:
        yield f"model.odes({odes.name!r}, {show(odes.position)}, {show(odes.slopes)})"


def _boundaries(model: Model, show: Printer) -> Iterator[str]:
    declared = model._declared
    fields = {field.name: show(field) for field in declared.fields}
    faces = defaultdict(list)
    for (name, face), boundary in declared.boundaries.items():
        faces[name, boundary].append(model.coordinates[face.axis].name + "-+"[face.upper])
    for (name, boundary), names in faces.items():
        options = [_condition(condition, show) for condition in boundary.conditions]
        text, key = options[0], ""
        if boundary.key:
            named = zip(declared.choices[boundary.key].options, options, strict=True)
            text = "{" + ", ".join(f"{option!r}: {condition}" for option, condition in named) + "}"
            key = f", key={boundary.key.removeprefix('boundary.')!r}"
        yield f"model.boundary({fields[name]}, {text}, {' '.join(names)!r}{key})"


def _condition(condition: Condition, show: Printer) -> str:
    if isinstance(condition, Several):
        return f"[{', '.join(_condition(each, show) for each in condition.conditions)}]"
    if isinstance(condition, Equation):
        return f"Eq({show(condition.expression)}, 0, evaluate=False)"
    return show(condition)


def _measurements(model: Model, show: Printer) -> Iterator[str]:
    declared = model._declared
    for each in declared.diagnostics:
        more = f", {show(list(each.point))}" if each.point else ", conserved=True" if each.conserved else ""
        call = f"model.{each.kind}({each.name!r}, {show(each.expression)}{more})"
        yield f"model.judge({call})" if each.name in declared.judged else call
    for loss in declared.losses:
        terms = f"sink={show(loss.sink)}, flux={show(list(loss.flux))}, when={show(loss.when)}"
        yield f"model.loss({loss.name!r}, of={loss.of!r}, {terms})"
    for call, named in (("check", declared.checks), ("stop", declared.stops)):
        yield from (f"model.{call}({name!r}, {show(value)})" for name, value in named.items())
    yield from (f"model.refine({show(spacing)})" for spacing in declared.spacings)
    for name in _UNSPOKEN:
        if value := getattr(declared, name):
            yield f"model._declared.{name} = {show(value)}"
