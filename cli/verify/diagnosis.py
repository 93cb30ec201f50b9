"""Says of a failure which equation, when and where, and the likely cause."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kaup.cli.results import Array
from kaup.cli.verify.errors import Comparison
from kaup.cli.verify.measures import Measure, order_of, rms
from kaup.cli.verify.plan import Plan
from kaup.cli.verify.runs import Result, Runner

Cause = Literal[
    "tolerance", "tail", "boundary", "equation", "check", "invariant", "roughness", "coarse", "run"
]

_RIM = 1 / 8  # the part of an axis, at each end, that counts as its boundary
_VISIBLE_TAIL = 1e-4  # of a field's peak


@dataclass(frozen=True)
class Spot:
    where: Literal["interior", "boundary"]
    position: Mapping[str, float]  # of the largest value


@dataclass(frozen=True)
class Diagnosis:
    cause: Cause
    explanation: str
    equation: str | None = None  # by the name of its field, check or invariant
    time: float | None = None
    spot: Spot | None = None


def diagnose_stop(message: str) -> Diagnosis:
    """Of a run that did not reach its end. The solver's message has the place and the advice."""
    named = re.search(r"at t = (\S+) the solve for (\S+)", message)
    return Diagnosis("run", message, named[2], float(named[1])) if named else Diagnosis("run", message)


def diagnose(
    measures: Sequence[Measure], plan: Plan, results: Sequence[Result], runner: Runner, out: Path
) -> Diagnosis | None:
    failures = [measure for measure in measures if measure.status == "fails"]
    if not failures:
        return None
    # A fault spreads to every field, but shows in the residual of its own equation first and most.
    first = min(failures, key=lambda m: (m.kind != "residual", m.field is None, m.onset, m.order))
    spot = None
    if first.kind == "residual":
        spot = _locate_residual(first, plan, results, runner, out)
    elif first.kind == "field":
        sample = list(first.times).index(first.onset)
        a, b, c = (result.fields[first.name][sample] for result in results[-3:])
        spot = _locate(a - b, b - c, 2, results[0].coordinates)
    cause, explanation = _cause(first, spot, measures, results)
    return Diagnosis(cause, explanation, first.field or first.name, first.onset, spot)


def _locate_residual(
    measure: Measure, plan: Plan, results: Sequence[Result], runner: Runner, out: Path
) -> Spot:
    """Runs the two finest grids again, up to the failure, for the residual at every point."""
    ticks = min(plan.ticks, max(2, math.ceil(measure.onset / plan.tick))) if plan.ticks else 0
    arrays = []
    for result in results[-2:]:
        with runner.residuals(plan, result, ticks, out) as run:
            arrays.append(np.nan_to_num(run.fields[-1][measure.name]))
            coordinates = run.fields[-1].coordinates
    return _locate(arrays[0], arrays[1], measure.cells[-1] / measure.cells[-2], coordinates)


def _rim(shape: Sequence[int]) -> NDArray[np.bool_]:
    rim = np.ones(shape, bool)
    rim[tuple(slice(math.ceil(_RIM * (n - 1)), n - math.ceil(_RIM * (n - 1))) for n in shape)] = False
    return rim


def _peak(values: Array, coordinates: Mapping[str, Array]) -> dict[str, float]:
    index = np.unravel_index(np.abs(values).argmax(), values.shape)[::-1]
    return {name: float(points[k]) for (name, points), k in zip(coordinates.items(), index, strict=True)}


def _locate(coarse: Array, fine: Array, refinement: float, coordinates: Mapping[str, Array]) -> Spot:
    """The boundary is to blame if much of the error is near it and the rest of the box converges better."""
    coarse_rim, rim = _rim(coarse.shape), _rim(fine.shape)
    outer = order_of(rms(coarse[coarse_rim]), rms(fine[rim]), refinement)
    inner = order_of(rms(coarse[~coarse_rim]), rms(fine[~rim]), refinement)
    if rms(fine * rim) > rms(fine) / 3 and not inner < outer + 0.2:
        return Spot("boundary", _peak(fine * rim, coordinates))
    return Spot("interior", _peak(fine * ~rim, coordinates))


def _cause(
    first: Measure, spot: Spot | None, measures: Sequence[Measure], results: Sequence[Result]
) -> tuple[Cause, str]:
    own = [m for m in measures if m is first or (first.field and m.field == first.field)]
    if spot and spot.where == "boundary":
        return _boundary_cause(results[-1])
    fields = [m for m in measures if m.kind == "field"]
    settles = not any(m.status == "fails" for m in fields)
    orders = first.orders()
    if settles and first.kind == "invariant":
        return "invariant", "the equations do not conserve it, or it flows through the boundary"
    levels_off = first.kind == "residual" and -0.5 < orders[-1] < min(orders[-2], 0.6 * first.expected)
    if levels_off and not any(m.status == "fails" for m in own if m.kind == "field"):
        if first.field is None:
            return (
                "check",
                "the solver solves the model's equations, but this check does not follow from them",
            )
        return (
            "equation",
            "the fields converge, but to a solution of another equation: the solver's form is wrong",
        )
    if first.order < 0 and all(m.order > 0.5 for m in fields if m.status == "fails") and fields:
        return (
            "roughness",
            "the solution is not smooth: look for a kink or jump in the data, or an instability",
        )
    return (
        "coarse",
        "the grids are too coarse for this solution (or it is not smooth): try finer --resolutions",
    )


def _boundary_cause(finest: Result) -> tuple[Cause, str]:
    tails = {}
    for name, kind in finest.info["model"]["fields"].items():
        values = np.abs(finest.fields[name][0])
        if kind == "evolved" and values.any():
            inside = values[(slice(1, -1),) * values.ndim]
            # A spherical field peaks at the first end of its axis, so only ends below the peak count.
            ends = [inside.take(end, axis).max() for axis in range(values.ndim) for end in (0, -1)]
            tails[name] = max((end for end in ends if end < 0.5 * values.max()), default=0) / values.max()
    name = max(tails, key=tails.__getitem__, default="")
    if name and tails[name] > _VISIBLE_TAIL:
        return "tail", (
            f"a tail of the initial data, such as a star's, reaches the boundary: beside it {name} still has"
            f" {100 * tails[name]:.2g}% of its peak, which the boundary condition does not match."
            " Widen grid.bbox"
        )
    return "boundary", (
        "the solution is not smooth at the boundary: its condition disagrees with the initial data or the"
        " equations, or two conditions clash at an edge"
    )


def diagnose_manufactured(
    measures: Sequence[Measure], comparison: Comparison, results: Sequence[Result]
) -> Diagnosis | None:
    failures = [measure for measure in measures if measure.status == "fails"]
    if not failures:
        return None
    worst = max(failures, key=lambda measure: measure.sizes[-1])
    time = min(measure.onset for measure in failures)
    rough, limit = comparison.limits[-2:]
    defects = {name: comparison.defect(name, limit) for name in limit.fields}
    name = max(defects, key=lambda each: defects[each].share)
    defect = defects[name]
    if defect.uncancelled > 0.1 and comparison.defect(name, rough).share < 3 * defect.share:
        spot = Spot("interior", _peak(limit.fields[name][-1], results[-1].coordinates))
        explanation = (
            f"the solver's form of this equation is off by {100 * defect.share:.2g}% of its terms:"
            " a term or a coefficient is wrong, or a stencil is of too low an order"
        )
        return Diagnosis("equation", explanation, name, time, spot)
    errors = limit.fields[worst.name][-1]
    position = _peak(errors, results[-1].coordinates)
    if _rim(errors.shape).flat[np.abs(errors).argmax()]:
        explanation = "the equations hold inside, so a boundary condition is not met to the scheme's order"
        return Diagnosis("boundary", explanation, worst.name, time, Spot("boundary", position))
    explanation = "the grids are too coarse: try finer --resolutions"
    return Diagnosis("coarse", explanation, worst.name, time, Spot("interior", position))
