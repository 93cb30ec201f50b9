"""A verification from start to end: build, plan, run, compare, diagnose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from kaup.accuracy.grids import is_leapfrog, time_order
from kaup.builder import Transform, build_solver
from kaup.builder.models import system_of
from kaup.builder.request import Request
from kaup.codegen.analysis.events import switch_functions
from kaup.codegen.analysis.manufactured import with_solution
from kaup.codegen.errors import InputError, RunError
from kaup.codegen.model.system import System
from kaup.codegen.needs import Feature, Needs
from kaup.codegen.symbolic.traversal import forget_expressions
from kaup.solver import parameters_of
from kaup.support.progress import say
from kaup.verification import convergence, fidelity, manufacture, own_run, short_steps
from kaup.verification.diagnosis import Diagnosis, diagnose, diagnose_manufactured
from kaup.verification.errors import Comparison
from kaup.verification.hierarchy import Hierarchy, has_fixed_boxes, is_refined
from kaup.verification.measures import ROUND_OFF, Measure, l2
from kaup.verification.noise import Noise
from kaup.verification.plan import (
    Level,
    Parameters,
    Plan,
    Shape,
    controls_steps,
    fixed_timing,
    make_plan,
    shapes_around,
    shapes_with,
    step_for,
    step_power,
)
from kaup.verification.pointwise import Evaluator
from kaup.verification.runs import Result, Runner
from kaup.verification.singularities import Limitation, broken_interfaces, mark_limited
from kaup.verification.start import false_starts
from kaup.verification.walls import Walls

_MOST_SAMPLES = 32
_MOST_BYTES = 2e9  # of field files at one time
_SHARE_OF_MEAN_STEP = 0.8  # controlled steps of an explicit method hover about its limit
_UNEVEN = 2  # the longest step over the mean one
_AT_REST = 0.01  # of a field's change up to the first sample
_MOVED = 100  # times round-off
_NOT_FROM_STEPS = ("initial", "formula", "tolerance")


@dataclass(frozen=True)
class Study:
    system: System
    runner: Runner
    plan: Plan
    note: str  # how the grids were chosen
    solution: manufacture.Solution | None = None
    has_uneven_steps: bool = False  # in the file's own run

    @property
    def own_level(self) -> Level:
        """The nearest to the file's grid."""
        cells = max(self.runner.parameters["grid"]["shape"]) - 1
        return min(self.plan.levels, key=lambda level: abs(math.log(level.cells / cells)))


@dataclass(frozen=True)
class Findings:
    diagnosis: Diagnosis | None  # None if all is well
    measures: Sequence[Measure] = ()
    estimates: Mapping[str, Sequence[convergence.Estimate]] = field(default_factory=dict)
    tolerances: Sequence[float] = ()
    own_errors: Mapping[str, own_run.OwnError] = field(default_factory=dict)
    limitations: Sequence[Limitation] = ()
    is_controlled: bool = False  # whether the grids had to take controlled steps
    order_at_walls: float = math.inf


def prepare(
    request: Request,
    resolutions: Sequence[int] = (),
    manufactured: bool = False,
    transform: Transform | None = None,
    threads: int | None = None,
    ranks: int = 1,
) -> Study:
    """`transform` changes the system from which the solver is generated."""
    request = request.needing(Needs(frozenset(), Feature.CHECKS))
    solver = build_solver(request, None if manufactured else transform)
    parameters, system = parameters_of(request, solver), system_of(request)
    shape, order = tuple(parameters["grid"]["shape"]), parameters["scheme"]["order"]
    end = parameters["time"]["end"] if system.of_kind("evolved") else 0
    runner = Runner(solver, parameters, threads, ranks)
    if not manufactured:
        _refuse_noise(system, parameters)
    if end and system.stops:
        end = runner.end_before_stop()
        parameters = {**parameters, "time": {**parameters["time"], "end": end}}
        runner = replace(runner, parameters=parameters)

    if manufactured:
        shapes = shapes_with(shape, resolutions) if resolutions else manufacture.default_shapes(shape, order)
        say("choosing a manufactured solution")
        solution = manufacture.choose_solution(system, parameters)
        # The boxes must cover the whole domain, since the manufactured fields have no symmetry.
        whole = replace(runner, parameters={**parameters, "grid": {**parameters["grid"], "symmetry": []}})
        stepped, hierarchy, _ = _fix_choices(whole if is_refined(parameters) else runner, system, shapes, end)
        is_uneven = False
        say("fitting the box and the steps to it")
        problem, dt = manufacture.problem_for(system, solution, stepped, shapes)
        change = transform or (lambda same: same)
        say("deriving its sources")
        solver = build_solver(request, lambda own: with_solution(change(own), solution.fields))
        forget_expressions()  # the build's equal copies of nested intermediates would take ages to compare
        coefficients = manufacture.coefficients(system, solution, problem["grid"]["bbox"])
        runner = Runner(solver, problem, threads, ranks, coefficients=coefficients)
        _first_accepted(runner, [(shapes, "")])
        duration, samples = problem["time"]["end"] if dt else 0, 4
        box = ", ".join(f"{each:g}" for each in problem["grid"]["bbox"])
        note = f"a manufactured solution in the box [{box}]"
    else:
        solution = None
        shapes, note = _first_accepted(runner, _choices(parameters, resolutions))
        stepped, hierarchy, is_uneven = _fix_choices(runner, system, shapes, end)
        dt = step_for(system, stepped, shapes) if end else 0
        affordable = int(_MOST_BYTES / (8 * len(system.fields) * math.prod(shapes[-1])))
        duration, samples = end, max(2, min(_MOST_SAMPLES, affordable))
    shrink = solution.step_power if solution else step_power(parameters)
    plan = make_plan(shapes, order, duration, dt, samples, shrink)
    if duration:
        plan = replace(plan, order_of_steps=plan.shrink * time_order(parameters))
        plan = replace(plan, steps_leave_kinks=is_leapfrog(parameters) and time_order(parameters) < order)
    if hierarchy:
        retimed = hierarchy.retimed(plan.end / end if end else 0, plan.dt(plan.levels[0]))
        runner = replace(runner, hierarchy=retimed)
    return Study(system, runner, plan, note, solution, is_uneven)


def _refuse_noise(system: System, parameters: Parameters) -> None:
    data = [] if "file" in parameters.get("initial", {}) else system.of_kind("evolved")
    expressions = [*system.equations.items(), *((f.name, system.initial.get(f.name)) for f in data)]
    evaluator = Evaluator(system, parameters)
    for name in (name for name, e in expressions if e is not None and evaluator.is_random(e)):
        raise InputError(
            f"{name} depends on model.noise, of which each finer grid sees more, so there is no limit to"
            " converge to. Verify with --manufactured, or with smooth data"
        )


def _choices(parameters: Parameters, resolutions: Sequence[int]) -> list[tuple[list[Shape], str]]:
    shape = tuple(parameters["grid"]["shape"])
    if resolutions:
        return [(shapes_with(shape, resolutions), "as asked")]
    may_refine = "file" not in parameters.get("initial", {})
    choices = shapes_around(shape, may_refine, parameters["scheme"]["order"])
    # Boxes can be repeated only on finer grids, and those to test are the ones that the file's grid gets.
    return choices[-1:] if is_refined(parameters) and may_refine else choices


def _fix_choices(
    runner: Runner, system: System, shapes: Sequence[Shape], end: float
) -> tuple[Parameters, Hierarchy | None, bool]:
    """Fixes what a run would choose as it goes: the parameters with a fixed step, and the boxes.

    It also says whether the run's own steps vary widely.
    """
    parameters = runner.parameters
    is_controlled, refined = end > 0 and controls_steps(parameters), is_refined(parameters)
    if not (is_controlled or refined):
        return parameters, None, False
    if refined and any((max(shape) - 1) % (max(shapes[0]) - 1) for shape in shapes):
        raise InputError(
            "--resolutions: the boxes of [refine] fit only grids with a whole multiple of the coarsest's"
            " intervals, such as 33,65,129"
        )
    shape = shapes[0] if refined else tuple(parameters["grid"]["shape"])
    time = dict(parameters["time"])
    is_uneven = False
    if end and not is_controlled:
        time.pop("courant", None)
        time |= fixed_timing(parameters, step_for(system, parameters, [shape]))
        time["end"] = 0 if has_fixed_boxes(parameters) else end
    elif end:
        time["subcycle"] = False  # the shared levels would differ from grid to grid
    with runner.pilot_run(shape, time) as run:
        hierarchy = Hierarchy.read(run.folder / "boxes.csv") if refined else None
        if is_controlled:
            mean = end / run.info["steps"]
            step, is_uneven = _SHARE_OF_MEAN_STEP * mean, max(run.series.get("dt", [0])) > _UNEVEN * mean
            grid = {**parameters["grid"], "shape": list(shape)}
            parameters = {**parameters, "grid": grid, "time": {**time, "step": step}}
    return parameters, hierarchy, is_uneven


def _first_accepted(runner: Runner, choices: Sequence[tuple[list[Shape], str]]) -> tuple[list[Shape], str]:
    refusals = []
    for shapes, note in choices:
        try:
            for shape in shapes:
                runner.check(shape)
        except InputError as error:
            refusals.append(
                f"the solver refuses the grid {list(shape)}; choose others with --resolutions\n{error}"
            )
        else:
            return shapes, note
    raise InputError(refusals[0])


def examine(study: Study, out: Path) -> Findings:
    """Fixed steps show an order best. Where they cannot follow the solution, they are controlled."""
    out.mkdir(parents=True, exist_ok=True)
    study = replace(study, runner=replace(study.runner, folder=out))
    findings, results = _examine(study, out)
    hierarchy = study.runner.hierarchy
    if study.solution or not study.plan.ticks or (hierarchy and len(hierarchy.meshes) > 1):
        return findings
    may_be_the_steps = findings.diagnosis and findings.diagnosis.cause not in _NOT_FROM_STEPS
    needs_control = may_be_the_steps and (study.has_uneven_steps or switch_functions(study.system))
    if needs_control or (results and _rests_at_once(results[-1])):
        findings, _ = _examine(replace(study, plan=replace(study.plan, is_controlled=True)), out)
        return replace(findings, is_controlled=True)
    return findings


def _rests_at_once(result: Result) -> bool:
    """Whether all change is over by the first sample. Long steps do that to a growing mode too."""
    if len(result.times) < 3:
        return False
    evolved = [
        result.fields[name] for name, kind in result.info["model"]["fields"].items() if kind == "evolved"
    ]
    changes = [(l2(u[1:2] - u[:1])[0], l2(u[2:] - u[1]).max(), ROUND_OFF * l2(u).max()) for u in evolved]
    moving = [(first, rest) for first, rest, round_off in changes if first + rest > _MOVED * round_off]
    return bool(moving) and all(rest < _AT_REST * first for first, rest in moving)


def _examine(study: Study, out: Path) -> tuple[Findings, Sequence[Result]]:
    plan, evaluator = study.plan, Evaluator(study.system, study.runner.parameters)
    try:
        walls = None if study.solution else Walls(evaluator, plan.order)
        results = [study.runner.result(plan, level, out / level.name, walls) for level in plan.levels]
        say("comparing the runs")
        plan = replace(plan, order_at_walls=results[-1].info["order_at_walls"])
        study = replace(study, plan=plan)
        noise = Noise(evaluator, plan, results[-1])
        if walls:
            findings = _self_convergence(study, results, evaluator, walls, noise)
        else:
            assert study.solution
            comparison = Comparison(study.solution, evaluator, plan, results)
            measures = [noise.allow_for(measure) for measure in comparison.measures()]
            findings = Findings(diagnose_manufactured(measures, comparison, results), measures)
    except RunError as error:  # the solver's message has the place and the advice
        return Findings(Diagnosis("run", str(error), error.field, error.time)), []
    tolerances = [result.tolerance for result in results]
    return replace(findings, tolerances=tolerances, order_at_walls=plan.order_at_walls), results


def _self_convergence(
    study: Study, results: Sequence[Result], evaluator: Evaluator, walls: Walls, noise: Noise
) -> Findings:
    plan, runner = study.plan, study.runner
    raw = [
        *convergence.field_measures(plan, results),
        *convergence.residual_measures(study.system, plan, results),
        *convergence.invariant_measures(plan, results),
    ]
    for rivals in walls.measures(plan, results[0].times, [result.walls for result in results]):
        judged = (noise.allow_for(each) for each in sorted(rivals, key=lambda each: each.status == "fails"))
        raw.append(next((each for each in judged if each.status != "fails"), rivals[0]))
    remeasured = short_steps.remeasured(list(map(noise.allow_for, raw)), plan, results, runner, noise)
    measures, limitations = mark_limited(remeasured, evaluator, plan, results, runner)
    estimates = convergence.estimates(plan, results)
    if diagnosis := (
        next(false_starts(evaluator, results[-1]), None)
        or next(broken_interfaces(limitations, plan.end), None)
        or diagnose(measures, plan, results, runner, noise)
        or _changed_formula(study, evaluator)
    ):
        return Findings(diagnosis, measures, estimates)

    level, parameters = study.own_level, runner.parameters
    is_fixed = plan.ticks and not controls_steps(parameters)
    step = step_for(study.system, parameters, [level.shape]) if is_fixed else None
    errors = own_run.own_errors(level, step, plan, results, runner, noise)
    diagnosis = own_run.diagnose_tolerance(errors, plan, parameters)
    # A field that is infinite in a corner has no size to hold its error against.
    if not diagnosis and list(level.shape) == parameters["grid"]["shape"] and not limitations:
        names = [n for n in study.system.judged if n in estimates and not convergence.is_zero(estimates[n])]
        number = plan.levels.index(level)
        columns = {name: convergence.relative_error(estimates[name], number) for name in names}
        diagnosis = own_run.diagnose_accuracy(errors, columns, plan, parameters, step)
    return Findings(diagnosis, measures, estimates, (), errors, limitations)


def _changed_formula(study: Study, evaluator: Evaluator) -> Diagnosis | None:
    with study.runner.first_steps(study.plan) as run:
        return next(fidelity.changes(evaluator, run, study.plan.order), None)
