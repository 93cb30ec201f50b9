"""Sets up a manufactured problem in which every term of every equation matters."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef

from kaup.accuracy.grids import is_leapfrog
from kaup.codegen.analysis.discontinuities import switches
from kaup.codegen.analysis.manufactured import DURATION, exact_fields, with_true_velocities
from kaup.codegen.errors import InputError
from kaup.codegen.ir.tables import initial_formulae
from kaup.codegen.model.conditions import Dirichlet, Periodic, Regular, Sommerfeld
from kaup.codegen.model.system import Field, System
from kaup.codegen.symbolic.calculus import expand_derivatives
from kaup.codegen.symbolic.operators import DERIVATIVES, variables_of
from kaup.codegen.symbolic.traversal import parts_of
from kaup.results import Array
from kaup.verification.plan import Parameters, Shape, safe_step, spacing, step_power, stiffness
from kaup.verification.pointwise import Evaluator, Linearised, field_of, place

_COARSEST_CELLS = {1: 32, 2: 32, 3: 16}
_HALVINGS = 12
_DEGENERATE = 1e-6
_BALANCE = 1.0  # how much the terms without a derivative may weigh against the others
_HARMLESS_GROWTH = 3.0  # in e-folds over the run
_WAVES = (1, 2, 4, 8, 16)  # half wavelengths across the box


@dataclass(frozen=True)
class Solution:
    """Exact fields for a system, with what evaluates them and its equations."""

    fields: Mapping[str, sp.Expr]
    values: Mapping[str, Callable[..., Array]]
    linearised: Linearised
    layered: Collection[str]  # the fields whose error has a boundary layer
    step_power: int  # of the spacing, as which the steps must shrink


def choose_solution(system: System, parameters: Parameters) -> Solution:
    for name, equation in system.equations.items():
        if any(switches(d.args[0], x) for d in parts_of(equation, *DERIVATIVES) for x in variables_of(d)):
            raise InputError(
                f"--manufactured: the equation for {name} differentiates a jump, so no smooth field solves"
                " it. Verify without --manufactured, which tests the flux across the interface"
            )
    evaluator = Evaluator(system, parameters)
    where = _inside(parameters["grid"]["bbox"], 1)
    fields = exact_fields(system, {f.name: _background(evaluator, f, where) for f in system.fields})
    fields = with_true_velocities(system, fields) if is_leapfrog(parameters) else fields
    values = {name: evaluator.function(value) for name, value in fields.items()}
    layered = [field.name for field in system.fields if _has_layer(evaluator, field)]
    return Solution(
        fields, values, Linearised(evaluator, fields), layered, _step_power(evaluator, parameters)
    )


def coefficients(
    system: System, solution: Solution, bbox: Sequence[float]
) -> Callable[[Shape], dict[str, Array]] | None:
    """What gives the exact coefficients on a grid, if the model has any."""

    def on_grid(shape: Shape) -> dict[str, Array]:
        axes = list(map(np.linspace, bbox[::2], bbox[1::2], shape))
        where = place(0.0, axes, bbox, 1)
        return {field.name: solution.values[field.name](where)[0] for field in system.of_kind("coefficient")}

    return on_grid if system.of_kind("coefficient") else None


def _has_layer(evaluator: Evaluator, field: Field) -> bool:
    """Whether this is the velocity of a wave that leaves by Sommerfeld's condition.

    The condition's truncation error starts abruptly, and a step in the velocity's error runs inwards. Its
    height is of the scheme's order, but it stays a few points wide, and coarse grids flatten it.
    """
    system = evaluator.system
    derivatives = parts_of(expand_derivatives(system.equations[field.name]), sp.Derivative)
    is_velocity = any(d.derivative_count > 1 and d.expr != field.function for d in derivatives)
    return is_velocity and _radiates(evaluator, field)


def _radiates(evaluator: Evaluator, field: Field) -> bool:
    faces = evaluator.system.faces
    return any(isinstance(c, Sommerfeld) for face in faces for c in evaluator.conditions(field.name, face))


def _step_power(evaluator: Evaluator, parameters: Parameters) -> int:
    """A source in Sommerfeld's condition leaves a Runge-Kutta method an error of dt^4/h beside the wall."""
    is_reduced = (
        parameters["scheme"]["order"] > 2
        and not is_leapfrog(parameters)
        and any(_radiates(evaluator, field) for field in evaluator.system.fields)
    )
    return max(step_power(parameters), 2 if is_reduced else 1)


def _inside(bbox: Sequence[float], duration: float) -> list[Array | float]:
    axes = [np.linspace(lower, upper, 11)[1::2] for lower, upper in zip(bbox[::2], bbox[1::2], strict=True)]
    return place(0.0, axes, bbox, duration)


def _background(evaluator: Evaluator, field: Field, where: Sequence[Array | float]) -> float:
    """The value that a field must stay near, as a conformal factor must stay near 1."""
    system = evaluator.system
    if field.kind == "coefficient":
        return 1
    for face in (face for face in system.faces if system.has_condition(Regular, face)):
        if system.has_condition(Dirichlet, face, field.name):
            value = getattr(system.boundaries[field.name, face].conditions[0], "value", sp.nan)
            if value.is_finite and value.is_number:
                return float(value)
    initial = evaluator.function(initial_formulae(system)[field.name] or sp.S.Zero)(where)
    if np.all(initial * initial.mean() > 0.1 * initial.mean() ** 2):
        return float(f"{initial.mean():.2g}")
    for equation in system.equations.values():
        powers = [p.base for p in parts_of(equation, sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
        if field.function in [*powers, *(logarithm.args[0] for logarithm in parts_of(equation, sp.log))]:
            return 1
    return 0


def default_shapes(shape: Shape, order: int) -> list[Shape]:
    """The fields are scaled to the box, so small grids in about the file's proportions resolve them."""
    scale = _COARSEST_CELLS[len(shape)] / (max(shape) - 1)
    fewest = 2 * order + 4 if order > 4 else 8  # for the differences of a flux
    cells = [max(fewest, 4 * round(scale * (n - 1) / 4)) for n in shape]
    return [tuple(factor * n + 1 for n in cells) for factor in (1, 2, 4)]


def problem_for(
    system: System, solution: Solution, parameters: Parameters, shapes: Sequence[Shape]
) -> tuple[dict[str, Any], float]:
    """The manufactured solver's parameters, and the longest step of its coarsest grid.

    In a box much wider than a model's own scales (a Compton wavelength, say) smooth fields leave the
    derivatives negligible and the constraints insoluble. The box then shrinks until the terms balance.
    """
    bbox = _clear_of_infinity(system, solution, parameters["grid"]["bbox"])
    power = stiffness(system)
    candidates = []
    for halvings in range(_HALVINGS + 1 if _may_shrink(system) else 1):
        box = (np.diff(bbox)[::2] / 2**halvings).tolist()
        evolves = bool(system.of_kind("evolved"))
        dt = safe_step(parameters, power, [spacing(box, shape) for shape in shapes]) if evolves else 0
        # At the usual Courant number, a signal from the boundary crosses a tenth of the box.
        duration = dt * (max(shapes[0]) - 1) / 4
        shrunk = _shrunk(bbox, 2**-halvings)
        candidates.append((_imbalance(system, solution, shrunk, duration), shrunk, dt, duration))
    # What no shrinking removes, such as a term in 1/r, is part of the model's own balance.
    least = min((each[0] for each in candidates if math.isfinite(each[0])), default=math.nan)
    _, bbox, dt, duration = next((c for c in candidates if c[0] <= least + _BALANCE), candidates[0])
    if duration and power > 1:
        duration = _undisturbed(system, solution, bbox, shapes, duration)

    kept = ["model", "boundary", "scheme", "accuracy", *(table.name for table in system.tables)]
    kept += [function.key.lower() for function in system.functions]
    problem = {key: parameters[key] for key in kept if key in parameters}
    problem["parameters"] = {**parameters.get("parameters", {}), DURATION.name: duration or 1.0}
    problem["grid"] = {"shape": list(shapes[0]), "bbox": bbox}
    if duration:
        problem["time"] = {
            "end": duration,
            "step": dt,
            "method": parameters["time"]["method"],
            "subcycle": False,
        }
    return problem, dt


def _clear_of_infinity(system: System, solution: Solution, bbox: Sequence[float]) -> list[float]:
    """Moves in each face on which an elliptic equation loses its second derivative.

    A compactified coordinate has its infinity there, and fields that do not decay converge slowly.
    """
    moved, inside = list(bbox), _inside(bbox, 1)
    for face, field in itertools.product(system.faces, system.of_kind("elliptic")):
        if system.has_condition(Regular, face) or system.has_condition(Periodic, face):
            continue
        end = 2 * face.axis + face.upper
        on_face = list(inside)
        on_face[1 + face.axis] = np.full_like(inside[0], bbox[end])
        second = field.function.diff(system.coordinates[face.axis], 2)
        there, usual = (
            np.abs(solution.linearised.responses(field.name, where).get(second, 0)).max()
            for where in (on_face, inside)
        )
        if there < _DEGENERATE * usual:
            moved[end] = bbox[end] + (bbox[end ^ 1] - bbox[end]) / 4
    return moved


def _may_shrink(system: System) -> bool:
    """Not if a coefficient has the box's period, or if both ends of an axis are singular."""
    parts = (each for e in system.equations.values() for each in parts_of(expand_derivatives(e), sp.Basic))
    # A field and its derivatives name the coordinates, but do not vary with the box.
    plain = (each for each in parts if not isinstance(each, AppliedUndef | sp.Derivative | sp.Tuple))
    explicit = {*system.equations.values(), *(argument for each in plain for argument in each.args)}
    return not any(
        system.has_condition(Regular, face)
        or (system.has_condition(Periodic, face) and system.coordinates[face.axis] in explicit)
        for face in system.faces
        if face.upper
    )


def _shrunk(bbox: Sequence[float], factor: float) -> list[float]:
    """A part of the box, about its point nearest to the origin."""
    ends = []
    for lower, upper in zip(bbox[::2], bbox[1::2], strict=True):
        anchor = min(max(0, lower), upper)
        ends += [anchor + factor * (lower - anchor), anchor + factor * (upper - anchor)]
    return ends


def _imbalance(system: System, solution: Solution, bbox: Sequence[float], duration: float) -> float:
    """What undifferentiated fields weigh: in a constraint against its derivatives, else over the run."""
    where = _inside(bbox, duration or 1)
    wavenumbers = dict(zip(system.coordinates, math.pi / np.diff(bbox)[::2], strict=True))
    evolved = system.of_kind("evolved")
    rates, weights = [], [0.0]
    for field in system.fields:
        sizes = {
            k: float(np.abs(v).mean()) for k, v in solution.linearised.responses(field.name, where).items()
        }
        if not all(map(math.isfinite, sizes.values())):
            return math.inf
        if field in evolved:
            rates.append([sizes.get(other.function, 0) for other in evolved])
        elif stiff := sum(
            size * math.prod(wavenumbers[x] for x in each.variables)
            for each, size in sizes.items()
            if each.is_Derivative and each.expr == field.function
        ):
            weights.append(sum(size for each, size in sizes.items() if not each.is_Derivative) / stiff)
    if evolved:
        weights.append(duration * float(np.abs(np.linalg.eigvals(rates)).max()))
        weights.append(duration * _fastest_growth(system, solution, where, wavenumbers) - _HARMLESS_GROWTH)
    return max(weights)


def _fastest_growth(
    system: System, solution: Solution, where: Sequence[Array | float], longest: Mapping[sp.Symbol, float]
) -> float:
    """Of a wave in the error. An unstable one would outgrow all else."""
    rates = _dispersion(system, solution, where)
    waves = itertools.product(system.coordinates, _WAVES)
    return max(0.0, *(float(rates(x, count * longest[x]).real.max()) for x, count in waves))


def _undisturbed(
    system: System, solution: Solution, bbox: Sequence[float], shapes: Sequence[Shape], duration: float
) -> float:
    """The duration, shortened if waves from a wall would reach the middle half on the finer grids alone.

    Dispersive waves, such as Schrodinger's, are the faster the finer the grid. Extrapolation leaves them.
    """
    rates, power = _dispersion(system, solution, _inside(bbox, duration)), float(stiffness(system))
    for face in (face for face in system.faces if face.upper and not system.has_condition(Periodic, face)):
        length = bbox[2 * face.axis + 1] - bbox[2 * face.axis]
        arrivals = []
        for shape, turn in (shapes[0], 1), (shapes[-1], math.pi):
            k = turn * (shape[face.axis] - 1) / length
            found = rates(system.coordinates[face.axis], k)
            frequency = np.abs(found.imag)[np.abs(found.imag) > np.abs(found.real)].max(initial=0)
            arrivals.append(length / 4 * k / (power * frequency) if frequency else math.inf)
        if arrivals[1] < duration < arrivals[0]:
            duration = float(arrivals[1])
    return duration


def _dispersion(
    system: System, solution: Solution, where: Sequence[Array | float]
) -> Callable[[sp.Symbol, float], NDArray[Any]]:
    """The complex rates of a wave in the error, by axis and wavenumber, with coefficients at their means."""
    evolved = system.functions_of("evolved")
    unknowns = [*evolved, *system.functions_of("algebraic", "elliptic", "radial")]
    terms = [
        (row, unknowns.index(field_of(each)), each.variables if each.is_Derivative else (), response.mean())
        for row, unknown in enumerate(unknowns)
        for each, response in solution.linearised.responses(unknown.name, where).items()
        if field_of(each) in unknowns
    ]
    n = len(evolved)

    def rates(x: sp.Symbol, wavenumber: float) -> NDArray[Any]:
        matrix = np.zeros((len(unknowns),) * 2, complex)
        for row, column, variables, response in terms:
            if set(variables) <= {x}:
                matrix[row, column] += response * (1j * wavenumber) ** len(variables)
        reduced = matrix[:n, :n] - matrix[:n, n:] @ np.linalg.pinv(matrix[n:, n:]) @ matrix[n:, :n]
        return np.linalg.eigvals(reduced)

    return rates
