"""Compares the runs of a file's own problem: fields, independent residuals, invariants and diagnostics."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from kaup.accuracy.evidence import bookkeeping_columns
from kaup.accuracy.richardson import extrapolate
from kaup.codegen.model.system import System
from kaup.results import Array
from kaup.verification.measures import ROUND_OFF, Measure, highest_order, l2, lowest_passing, maximum, rms
from kaup.verification.plan import Plan
from kaup.verification.runs import Result

# Grids that a laptop can run are not yet asymptotic, but an order must be nearer to p than to p - 1.
SHORTFALL = 0.5
# An invariant may leak through the boundary, or hold only as well as the model's own approximations.
HARMLESS_DRIFT = 1e-4
# Of a field's range. Step control leaves a small error that follows no power of the spacing.
_HARMLESS_UNDER_CONTROL = 1e-5
RESIDUALS = ("ires_", "ires2_", "check_")


def least_order(plan: Plan) -> float:
    """That passes. A grid that suits the scheme is a coarse one for walls of a lower order."""
    of_walls = plan.order_at_walls - 2 * SHORTFALL if plan.order_at_walls < plan.order else math.inf
    return min(lowest_passing(min(plan.order, plan.order_of_steps), SHORTFALL), of_walls)


def least_residual_order(plan: Plan, expected: float) -> float:
    """A wall of a lower order than the scheme sends out ripples, whose slopes are of one order less again."""
    of_ripples = plan.order_at_walls - 1 if plan.order_at_walls < plan.order else math.inf
    of_kinks = plan.order_of_steps - SHORTFALL if plan.steps_leave_kinks else math.inf
    return lowest_passing(min(expected, of_ripples, of_kinks), SHORTFALL)


def field_measures(plan: Plan, results: Sequence[Result]) -> list[Measure]:
    """The differences between successive grids, whose ratio is the convergence factor Q."""

    def measure(name: str, field: str, samples: Sequence[Sequence[Array]], times: Array) -> Measure:
        differences = [
            [(a - b)[None] for a, b in zip(coarse, fine, strict=True)]
            for coarse, fine in itertools.pairwise(samples)
        ]
        norms = np.array([[l2(each)[0] for each in level] for level in differences])
        size, variation = (
            float(np.abs(results[-1].fields[field]).max()),
            float(np.ptp(results[-1].fields[field])),
        )
        return Measure(
            "field",
            name,
            [level.cells for level in plan.levels[1:]],
            times,
            norms,
            expected=plan.order,
            least=least_order(plan),
            most=highest_order(plan.order, rms(norms[-2]), variation),
            round_off=ROUND_OFF * size,
            harmless=_HARMLESS_UNDER_CONTROL * variation * plan.is_controlled,
            field=field,
            maxima=np.array([[maximum(each)[0] for each in level] for level in differences]),
        )

    measures, times = [], results[0].times
    for name in results[0].unknowns if plan.nested else []:
        measures.append(measure(name, name, [list(result.fields[name]) for result in results], times))
        if refined := [k for k, boxes in enumerate(results[0].in_boxes) if boxes[name].size]:
            samples = [[result.in_boxes[k][name] for k in refined] for result in results]
            measures.append(measure(f"{name} in boxes", name, samples, times[refined]))
    return measures


def residual_measures(system: System, plan: Plan, results: Sequence[Result]) -> list[Measure]:
    evolved = [field.name for field in system.of_kind("evolved")]
    measures = []
    for column in (name for name in results[0].series if name.startswith(RESIDUALS)):
        prefix, _, name = column.partition("_")
        field = None if prefix == "check" else name
        derivatives = () if field else system.checks[name].atoms(sp.Derivative)
        spans_steps = field in evolved or any(system.t in each.variables for each in derivatives)
        if spans_steps and not plan.ticks:
            continue
        is_first_order = spans_steps and prefix == "ires"
        times, norms = _at_common_times(plan, results, column, spans_steps)
        in_time = plan.shrink * (1 if is_first_order else 2)
        expected = min(plan.order, in_time) if spans_steps else plan.order
        least = least_residual_order(plan, expected)
        measures.append(
            Measure(
                "residual",
                column,
                [level.cells for level in plan.levels],
                times,
                norms,
                expected=expected,
                least=0.75 * expected if is_first_order else least,
                most=math.inf if plan.nested else highest_order(plan.order, rms(norms[-2]), 0),
                spans_steps=spans_steps,
                decisive=not is_first_order,  # ires2_ sees all that it does, and more
                field=field,
            )
        )
    return measures


def _at_common_times(plan: Plan, results: Sequence[Result], column: str, lags: bool) -> tuple[Array, Array]:
    """A column of every level. One that lags is centred a step, of its own level, before its row."""
    curves = []
    for result in results:
        steps_back = plan.dt(result.level) if lags else 0
        times, values = result.series["t"] - steps_back, result.series[column]
        known = times >= steps_back / 2  # the rows before the second step only repeat it
        curves.append((times[known], values[known] ** 2))  # interpolated squares keep the rms over time
    times = curves[0][0]
    return times, np.sqrt([np.interp(times, *curve) for curve in curves])


def invariant_measures(plan: Plan, results: Sequence[Result]) -> list[Measure]:
    measures = []
    for name, columns in results[0].info["model"]["invariants"].items() if plan.ticks else []:
        totals = np.array([sum(r.column(column, plan.tick_times) for column in columns) for r in results])
        size = float(np.abs(totals[-1]).max())
        measures.append(
            Measure(
                "invariant",
                name,
                [level.cells for level in plan.levels],
                plan.tick_times,
                totals - totals[:, :1],
                expected=plan.order,
                least=least_order(plan),
                round_off=ROUND_OFF * size,
                harmless=HARMLESS_DRIFT * size,
            )
        )
    return measures


@dataclass(frozen=True)
class Estimate:
    """A diagnostic at one time: its value on each grid, and Richardson's estimate for h = 0."""

    time: float
    values: Sequence[float]
    order: float
    limit: float
    error: float


def estimates(plan: Plan, results: Sequence[Result]) -> dict[str, list[Estimate]]:
    """For each diagnostic, at the times at which the fields are compared."""
    times, found = results[0].times, {}
    others = ["t", *bookkeeping_columns(results[0].info).values()]
    for name in (name for name in results[0].series if name not in others and not name.startswith(RESIDUALS)):
        rows = np.transpose([result.column(name, times) for result in results]).tolist()
        found[name] = [richardson(t, row, plan) for t, row in zip(times.tolist(), rows, strict=True)]
    return found


def is_zero(history: Sequence[Estimate]) -> bool:
    """Whether the finest grid's values of a diagnostic are nearly all truncation error."""
    return max(abs(each.limit) for each in history) <= max(abs(each.values[-1]) for each in history) / 10


def relative_error(history: Sequence[Estimate], level: int) -> float:
    """The largest error of a diagnostic on the level of this number, over its largest size."""
    size = max(abs(each.limit) for each in history)
    return max(abs(each.values[level] - each.limit) for each in history) / (size or math.inf)


def richardson(time: float, values: Sequence[float], plan: Plan) -> Estimate:
    """The error bar is what the estimate would still move if it converged at only first order.

    Where the values do not follow the expected order it is at least three times the whole correction.
    """
    (a, b, c), (low, middle, high) = values[-3:], (level.cells for level in plan.levels[-3:])
    # The ratio of the differences rises with the order, so a table inverts it for any three grids.
    orders = np.linspace(0.01, 4 * plan.order, 1000)
    ratios = ((middle / low) ** orders - 1) / (1 - (middle / high) ** orders)
    order = float(np.interp((a - b) / (b - c), ratios, orders, math.nan, math.nan)) if b != c else math.nan
    expected = min(range(plan.lowest_order, plan.order + 1, 2), key=lambda each: abs(each - order))
    rough = float(extrapolate(a, b, middle / low, expected))
    limit = float(extrapolate(b, c, high / middle, expected))
    error = abs(limit - rough) / (math.sqrt(high / low) - 1)
    if not abs(order - expected) <= expected / 4:
        error = max(error, 3 * abs(limit - c))
    return Estimate(time, values, order, limit, error)
