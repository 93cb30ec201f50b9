"""What each kernel computes at a point, as discrete SymPy expressions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from .discretise import STEP, Array, Centred, OneSided, Sample, field_arrays
from .hoist import Hoisted, split_forcing
from .operators import expand_derivatives
from .stencils import stencil
from .system import Diagnostic, Field, System

FACTOR = sp.Symbol("call.factor", real=True)
PHASE_FRAME = sp.Symbol("call.phase_frame", real=True)


@dataclass(frozen=True)
class Recipe:
    """`stores` go to call.out in order; `sums` are weighted and added up over the box."""

    name: str
    summary: str
    definitions: Mapping[sp.Symbol, sp.Expr]
    stores: Mapping[str, sp.Expr] = field(default_factory=dict)
    sums: Mapping[str, sp.Expr] = field(default_factory=dict)
    maxima: Mapping[str, sp.Expr] = field(default_factory=dict)
    one_sided: bool = False


def recipes(system: System, hoisted: Hoisted, order: int) -> Iterator[Recipe]:
    if system.of_kind("evolved"):
        yield _explicit_half(system, order)
        yield _dissipate(system, order)
        yield from _implicit_half(system, order)
    if system.of_kind("elliptic"):
        yield from _elliptic(system, hoisted, order)
    for number, unknown in enumerate(system.of_kind("radial")):
        yield _radial(system, unknown, number, order)
    yield from _measurements(system, order)
    yield from _independent_residuals(system, order)


def _sample(system: System, unknown: Field, offset: int = 0, axis: int = 0) -> Sample:
    at = tuple(offset * (a == axis) for a in range(system.dimension))
    return Sample(field_arrays(system)[unknown.function], at)


def _rhs(system: System, unknown: Field) -> Sample:
    return Sample(Array("rhs", system.fields.index(unknown), f"rhs_{unknown.name}"), (0,) * system.dimension)


def _turned(
    system: System, values: Mapping[str, sp.Expr], cosine: sp.Expr, sine: sp.Expr
) -> dict[str, sp.Expr]:
    """Each complex pair times cosine + i sine; other fields as they are."""
    result = dict(values)
    for real, imaginary in system.complex_pairs.values():
        if real in values and imaginary in values:
            result[real] = cosine * values[real] - sine * values[imaginary]
            result[imaginary] = sine * values[real] + cosine * values[imaginary]
    return result


def _into_next_frame(system: System, values: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
    """The turning frame coincides with the plain one at the new time, so no field is ever turned."""
    return _turned(system, values, sp.cos(PHASE_FRAME * STEP), -sp.sin(PHASE_FRAME * STEP))


def _rates(system: System, discrete: Centred) -> dict[str, sp.Expr]:
    """The time derivatives in the turning frame, less the forcing."""
    values = {f.name: _sample(system, f) for f in system.of_kind("evolved")}
    turning = _turned(system, values, sp.S.Zero, PHASE_FRAME)
    rates = {}
    for name, value in values.items():
        rate = discrete(split_forcing(system, system.solver_equations[name])[1])
        rates[name] = discrete.define(
            f"rate_{name}", rate if turning[name] == value else rate + turning[name]
        )
    return rates


def _explicit_half(system: System, order: int) -> Recipe:
    discrete = Centred(system, order)
    rates = _rates(system, discrete)
    forcing = {name: discrete(split_forcing(system, system.solver_equations[name])[0]) for name in rates}
    halves = {
        f.name: discrete.define(
            f"half_{f.name}", _sample(system, f) + STEP / 2 * (rates[f.name] + forcing[f.name])
        )
        for f in system.of_kind("evolved")
    }
    stores = {
        f"rhs_{name}": half + STEP / 2 * forcing[name].xreplace({system.t: system.t + STEP})
        for name, half in _into_next_frame(system, halves).items()
    }
    return Recipe("explicit_half", "u + dt/2 du/dt, on the old time level.", discrete.definitions, stores)


def _dissipate(system: System, order: int) -> Recipe:
    discrete = Centred(system, order)
    degree = order + 2
    damping = {}
    for unknown in system.of_kind("evolved"):
        differences = (
            sp.Add(*(w * _sample(system, unknown, at, axis) for at, w in stencil(degree, 2).items())) / h
            for axis, h in enumerate(system.spacings)
        )
        scale = -((-1) ** (degree // 2)) * FACTOR * STEP / 2**degree
        damping[unknown.name] = discrete.define(f"damping_{unknown.name}", scale * sum(differences))
    turned = _into_next_frame(system, damping)
    stores = {f"rhs_{f.name}": _rhs(system, f) + turned[f.name] for f in system.of_kind("evolved")}
    return Recipe(
        "dissipate", "Adds Kreiss-Oliger dissipation to the explicit half.", discrete.definitions, stores
    )


def _residual_recipe(name: str, summary: str, discrete: Centred, residuals: Mapping[str, sp.Expr]) -> Recipe:
    one_sided = isinstance(discrete, OneSided)
    stores = {key: residual if one_sided else FACTOR * residual for key, residual in residuals.items()}
    sums = {key: residual**2 for key, residual in residuals.items()}
    return Recipe(name, summary, dict(discrete.definitions), stores, sums, one_sided=one_sided)


def _implicit_half(system: System, order: int) -> Iterator[Recipe]:
    discrete = Centred(system, order)
    unknowns = system.of_kind("evolved")
    rates = _rates(system, discrete)
    residuals = {
        f"residual_{f.name}": discrete.define(
            f"residual_{f.name}", (_rhs(system, f) - _sample(system, f)) / STEP + rates[f.name] / 2
        )
        for f in unknowns
    }
    residual = _residual_recipe("evolved_residual", "The Crank-Nicolson residuals.", discrete, residuals)
    yield residual
    jacobian = [[-discrete.slope(r, _sample(system, f)) for f in unknowns] for r in residuals.values()]
    changes = _eliminate(discrete, [f.name for f in unknowns], jacobian, list(residuals.values()))
    stores = {
        f"new_{f.name}": _sample(system, f) + change for f, change in zip(unknowns, changes, strict=True)
    }
    summary = "One Newton step on the Crank-Nicolson equations, for all evolved fields of a point together."
    yield Recipe("relax_evolved", summary, discrete.definitions, stores, residual.sums)


def _eliminate(
    discrete: Centred, names: Sequence[str], matrix: list[list[sp.Expr]], vector: list[sp.Expr]
) -> list[sp.Expr]:
    """Gaussian elimination, written out. The 1/dt on the diagonal makes pivoting needless."""
    size = len(vector)
    for i in range(size):
        matrix[i] = [discrete.define(f"jacobian_{names[i]}_{names[j]}", matrix[i][j]) for j in range(size)]
    inverses = []
    for k in range(size):
        inverses.append(discrete.define(f"inverse_pivot_{names[k]}", 1 / matrix[k][k]))
        for i in range(k + 1, size):
            ratio = discrete.define(f"ratio_{names[i]}_{names[k]}", matrix[i][k] * inverses[k])
            for j in range(k + 1, size):
                matrix[i][j] = discrete.define(
                    f"reduced_{names[i]}_{names[j]}", matrix[i][j] - ratio * matrix[k][j]
                )
            vector[i] = discrete.define(f"reduced_{names[i]}", vector[i] - ratio * vector[k])
    for k in reversed(range(size)):
        known = sp.Add(*(matrix[k][j] * vector[j] for j in range(k + 1, size)))
        vector[k] = discrete.define(f"change_{names[k]}", (vector[k] - known) * inverses[k])
    return vector


def _elliptic(system: System, hoisted: Hoisted, order: int) -> Iterator[Recipe]:
    sources = {source: Array("sources", n, f"source{n}") for n, source in enumerate(hoisted.sources)}
    if sources:
        discrete = Centred(system, order)
        stores = {sources[source].label: discrete(value) for source, value in hoisted.sources.items()}
        summary = "The factors in the elliptic equations that hold none of their unknowns."
        yield Recipe("sources", summary, discrete.definitions, stores)
    discrete = Centred(system, order, field_arrays(system) | sources)
    unknowns = system.of_kind("elliptic")
    residuals = {
        f"residual_{f.name}": discrete.define(f"residual_{f.name}", _rhs(system, f) - discrete(equation))
        for f, equation in zip(unknowns, hoisted.equations, strict=True)
    }
    yield _residual_recipe(
        "elliptic_residual", "The residuals of the elliptic equations.", discrete, residuals
    )
    stores = {}
    for unknown, residual in zip(unknowns, residuals.values(), strict=True):
        value = _sample(system, unknown)
        diagonal = discrete.define(f"diagonal_{unknown.name}", -discrete.slope(residual, value))
        stores[f"new_{unknown.name}"] = value + FACTOR * residual / diagonal
    summary = "One over-relaxed Newton step on each elliptic equation, for its own field."
    yield Recipe("relax_elliptic", summary, discrete.definitions, stores)


def _radial(system: System, unknown: Field, number: int, order: int) -> Recipe:
    """The slopes are those of second order, so that a Newton step is a march along the grid."""
    equation, half = system.solver_equations[unknown.name], (sp.S.Half,)
    discrete = Centred(system, order)
    residual = discrete.define("residual", -discrete(equation, half))
    two_point = Centred(system, 2)(equation, half)
    stores = {
        "residual": residual,
        "slope_below": two_point.diff(_sample(system, unknown)),
        "slope_above": two_point.diff(_sample(system, unknown, 1)),
    }
    summary = f"The constraint for {unknown.name} half a spacing up, linearised."
    return Recipe(f"radial{number}", summary, discrete.definitions, stores, {"residual": residual**2})


def kernel_diagnostics(system: System) -> list[Diagnostic]:
    """Those that the diagnostics kernel finds, in the order of its results."""
    return sorted((d for d in system.diagnostics if d.kind != "probe"), key=lambda d: d.kind != "integral")


def _measurements(system: System, order: int) -> Iterator[Recipe]:
    def recipe(name: str, summary: str, **groups: Mapping[str, sp.Expr]) -> Iterator[Recipe]:
        discrete = Centred(system, order)
        parts = [{key: discrete(value) for key, value in groups.get(group, {}).items()} for group in _GROUPS]
        if any(parts):
            yield Recipe(name, summary, discrete.definitions, parts[0], parts[1], parts[2])

    far = {f"source_of_{function.name}": source for function, source in system.far_fields.items()}
    yield from recipe("far_sources", "The Laplacians of the far fields.", stores=far)
    diagnostics = kernel_diagnostics(system)
    yield from recipe(
        "diagnostics",
        "The declared integrals and extrema. A minimum is the maximum of minus its expression.",
        sums={d.name: d.expression for d in diagnostics if d.kind == "integral"},
        maxima={
            d.name: d.expression * (-1 if d.kind == "minimum" else 1)
            for d in diagnostics
            if d.kind != "integral"
        },
    )
    sinks = {loss.name: loss.sink for loss in system.losses}
    for each in recipe("sinks", "The rates of loss in the volume, in mid-step.", sums=sinks):
        yield _in_mid_step(system, each)
    for axis, x in enumerate(system.coordinates):
        fluxes = {loss.name: loss.flux[axis] for loss in system.losses}
        for each in recipe(f"flux{axis}", f"The fluxes along {x}, in mid-step.", sums=fluxes):
            yield _in_mid_step(system, each)


def _in_mid_step(system: System, recipe: Recipe) -> Recipe:
    """On the mean of the two time levels, which is where Crank-Nicolson takes a quadratic integral's loss."""

    def mean(now: Sample) -> sp.Expr:
        arrays = (Array("previous", n, f"previous_{f.name}") for n, f in enumerate(system.fields))
        before = {f.name: Sample(array, now.offset) for f, array in zip(system.fields, arrays, strict=True)}
        evolved = {f.name: before[f.name] for f in system.of_kind("evolved")}
        return (now + (before | _into_next_frame(system, evolved))[now.array.label]) / 2

    def moved(value: sp.Expr) -> sp.Expr:
        means = {sample: mean(sample) for sample in value.atoms(Sample)}
        return value.xreplace(means | {system.t: system.t - STEP / 2})

    return replace(
        recipe,
        definitions={symbol: moved(value) for symbol, value in recipe.definitions.items()},
        sums={name: moved(value) for name, value in recipe.sums.items()},
    )


_GROUPS = ("stores", "sums", "maxima")


def _spans_time(system: System, equation: sp.Expr) -> bool:
    return any(system.t in d.variables for d in expand_derivatives(equation).atoms(sp.Derivative))


def _independent_residuals(system: System, order: int) -> Iterator[Recipe]:
    def recipe(
        name: str, summary: str, discrete: OneSided, values: Mapping[str, sp.Expr]
    ) -> Iterator[Recipe]:
        if values:
            residuals = {column: discrete.define(column, value) for column, value in values.items()}
            yield _residual_recipe(name, summary, discrete, residuals)

    checks = {f"check_{name}": equation for name, equation in system.checks.items()}
    spanning = {name: equation for name, equation in checks.items() if _spans_time(system, equation)}
    equations = {f"ires_{f.name}": system.equations[f.name] for f in system.of_kind("elliptic", "radial")}
    equations |= {name: equation for name, equation in checks.items() if name not in spanning}
    discrete = OneSided(system, order)
    values = {name: discrete.at_present(equation) for name, equation in equations.items()}
    yield from recipe("state_residuals", "The independent residuals of one time level.", discrete, values)

    discrete = OneSided(system, order)
    rates = {
        f: discrete.define(f"rate_{f.name}", discrete.across_steps(system.equations[f.name], 2))
        for f in system.of_kind("evolved")
    }
    values = {
        f"{prefix}_{f.name}": discrete.across_steps(f.function.diff(system.t), time_order) - rate
        for time_order, prefix in ((1, "ires"), (2, "ires2"))
        for f, rate in rates.items()
    }
    summary = "The independent residuals of the evolution equations, on the previous time level."
    yield from recipe("step_residuals", summary, discrete, values)

    discrete = OneSided(system, order)
    values = {name: discrete.across_steps(equation, 2) for name, equation in spanning.items()}
    yield from recipe(
        "step_checks", "The checks that span time levels, centred on the previous one.", discrete, values
    )
