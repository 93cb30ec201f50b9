"""Compares the runs of a file's own problem: fields, independent residuals, invariants and diagnostics."""

import itertools
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kaup.cli.results import Array
from kaup.cli.verify.measures import Measure, l2, maximum
from kaup.cli.verify.plan import Plan, spacing
from kaup.cli.verify.runs import Result

# Grids that a laptop can run are not yet asymptotic. A scheme of first order falls well short of this.
LEAST_SHARE_OF_ORDER = 0.75
# An invariant may leak through the boundary, or hold only as well as the model's own approximations.
HARMLESS_DRIFT = 1e-4
ROUND_OFF = 100 * sys.float_info.epsilon
RESIDUALS = ("ires_", "ires2_", "check_")


@dataclass(frozen=True)
class Noise:
    """How large the effects of round-off and of unfinished iteration can be."""

    amplitude: float
    tolerance: float
    spacing: float
    box: Sequence[float]
    duration: float

    @classmethod
    def of(cls, plan: Plan, finest: Result, box: Sequence[float]) -> "Noise":
        tolerance = finest.tolerance * finest.amplitude
        return cls(finest.amplitude, tolerance, spacing(box, finest.level.shape), box, plan.end)

    @property
    def in_residual(self) -> float:
        return 10 * self.tolerance + ROUND_OFF * self.amplitude / self.spacing**2

    @property
    def in_field(self) -> float:
        """A residual adds up over the run, or over the box as the source of a Laplacian."""
        reach = max(self.duration, (max(self.box) / math.pi) ** 2)
        return min(10 * self.tolerance * reach, 1e-6 * self.amplitude)


def field_measures(plan: Plan, results: Sequence[Result], noise: Noise) -> list[Measure]:
    """The differences between successive grids, whose ratio is the convergence factor Q."""
    measures = []
    for name in results[0].fields if plan.nested else []:
        differences = [a.fields[name] - b.fields[name] for a, b in itertools.pairwise(results)]
        measures.append(
            Measure(
                "field",
                name,
                [level.cells for level in plan.levels[1:]],
                results[0].times,
                np.array([l2(each) for each in differences]),
                expected=plan.order,
                least=LEAST_SHARE_OF_ORDER * plan.order,
                noise=noise.in_field,
                round_off=ROUND_OFF * noise.amplitude,
                field=name,
                maxima=np.array([maximum(each) for each in differences]),
            )
        )
    return measures


def residual_measures(plan: Plan, results: Sequence[Result], noise: Noise) -> list[Measure]:
    kinds = results[0].info["model"]["fields"]
    measures = []
    for column in (name for name in results[0].series if name.startswith(RESIDUALS)):
        prefix, _, name = column.partition("_")
        field = None if prefix == "check" else name
        spans_steps = "evolved" in kinds.values() and (field is None or kinds[name] == "evolved")
        if spans_steps and not plan.ticks:
            continue
        is_first_order = spans_steps and prefix == "ires"
        times, norms = _at_common_times(plan, results, column, spans_steps)
        in_time = plan.shrink * (1 if is_first_order else 2)
        expected = min(plan.order, in_time) if spans_steps else plan.order
        # A check may take a further time derivative of what the solver left undone.
        gain = max(1, 1 / plan.dt(plan.levels[-1])) if spans_steps and field is None else 1
        measures.append(
            Measure(
                "residual",
                column,
                [level.cells for level in plan.levels],
                times,
                norms,
                expected=expected,
                least=LEAST_SHARE_OF_ORDER * expected,
                noise=gain * noise.in_residual,
                round_off=ROUND_OFF * noise.amplitude,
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


def invariant_measures(plan: Plan, results: Sequence[Result], noise: Noise) -> list[Measure]:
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
                least=LEAST_SHARE_OF_ORDER * plan.order,
                noise=min(noise.in_residual * plan.end * math.prod(noise.box), 1e-7 * max(size, 1)),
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
    times = results[0].times
    found = {}
    for name in (name for name in results[0].series if name != "t" and not name.startswith(RESIDUALS)):
        values = np.transpose([result.column(name, times) for result in results])
        found[name] = [
            richardson(t, row, plan) for t, row in zip(times.tolist(), values.tolist(), strict=True)
        ]
    return found


def extrapolate(coarse: Array | float, fine: Array | float, refinement: float, order: int) -> Array:
    return np.asarray(fine + (fine - coarse) / (refinement**order - 1))


def richardson(time: float, values: Sequence[float], plan: Plan) -> Estimate:
    """The error bar is what the estimate would still move if it converged at only first order.

    Where the values do not follow the expected order it is at least three times the whole correction.
    """
    (a, b, c), (low, middle, high) = values[-3:], (level.cells for level in plan.levels[-3:])
    rough = float(extrapolate(a, b, middle / low, plan.order))
    limit = float(extrapolate(b, c, high / middle, plan.order))
    error = abs(limit - rough) / (math.sqrt(high / low) - 1)
    # The ratio of the differences rises with the order, so a table inverts it for any three grids.
    orders = np.linspace(0.01, 4 * plan.order, 1000)
    ratios = ((middle / low) ** orders - 1) / (1 - (middle / high) ** orders)
    order = float(np.interp((a - b) / (b - c), ratios, orders, math.nan, math.nan)) if b != c else math.nan
    if not abs(order - plan.order) <= (1 - LEAST_SHARE_OF_ORDER) * plan.order:
        error = max(error, 3 * abs(limit - c))
    return Estimate(time, values, order, limit, error)
