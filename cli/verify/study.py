"""A verification from start to end: build, plan, run, compare, diagnose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from kaup.cli.build import Transform, solver_for, system_for
from kaup.cli.run import resolved_parameters
from kaup.cli.verify import convergence, manufacture
from kaup.cli.verify.diagnosis import (
    Diagnosis,
    diagnose,
    diagnose_interface,
    diagnose_manufactured,
    diagnose_own_run,
    diagnose_stop,
)
from kaup.cli.verify.errors import Comparison
from kaup.cli.verify.hierarchy import Hierarchy, has_fixed_boxes, is_refined
from kaup.cli.verify.measures import Measure
from kaup.cli.verify.noise import Noise
from kaup.cli.verify.own_run import OwnError, own_errors
from kaup.cli.verify.plan import (
    Level,
    Parameters,
    Plan,
    Shape,
    lengths,
    make_plan,
    safe_step,
    shapes_around,
    shapes_with,
    spacing,
    step_power,
    stiffness,
)
from kaup.cli.verify.pointwise import Evaluator
from kaup.cli.verify.runs import Result, Runner
from kaup.cli.verify.singularities import Limitation, excuse
from kaup.cli.verify.walls import Walls
from kaup.codegen.errors import InputError, RunError
from kaup.codegen.manufactured import with_solution
from kaup.codegen.system import System

_MOST_SAMPLES = 32
_MOST_BYTES = 2e9  # of field files at one time
_SHARE_OF_MEAN_STEP = 0.8  # controlled steps of an explicit method hover about its limit
_UNEVEN_STEPS = (
    "\nThe grids take fixed steps, near the mean of the file's. If those vary widely, verify the start alone,"
    " with --set time.end"
)


@dataclass(frozen=True)
class Study:
    system: System
    runner: Runner
    plan: Plan
    note: str  # how the grids were chosen
    solution: manufacture.Solution | None = None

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
    own_errors: Mapping[str, OwnError] = field(default_factory=dict)
    limitations: Sequence[Limitation] = ()


def prepare(
    file: Path,
    overrides: Sequence[str] = (),
    resolutions: Sequence[int] = (),
    manufactured: bool = False,
    transform: Transform | None = None,
    threads: int | None = None,
    ranks: int = 1,
) -> Study:
    """`transform` changes the system from which the solver is generated."""
    own_transform = None if manufactured else transform
    parameters = resolved_parameters(file, overrides, transform=own_transform)
    system = system_for(file, overrides)
    shape, order = tuple(parameters["grid"]["shape"]), parameters["scheme"]["order"]
    end = parameters["time"]["end"] if system.of_kind("evolved") else 0
    runner = Runner(solver_for(file, overrides, own_transform), parameters, threads, ranks)
    if not manufactured:
        _refuse_noise(system, parameters)
    if end and system.stops:
        end = runner.end_before_stop()
        parameters = {**parameters, "time": {**parameters["time"], "end": end}}
        runner = replace(runner, parameters=parameters)

    if manufactured:
        shapes = shapes_with(shape, resolutions) if resolutions else manufacture.default_shapes(shape)
        solution = manufacture.choose_solution(system, parameters)
        # The boxes must cover the whole domain, since the manufactured fields have no symmetry.
        whole = replace(runner, parameters={**parameters, "grid": {**parameters["grid"], "symmetry": []}})
        stepped, hierarchy = _rehearse(whole if is_refined(parameters) else runner, system, shapes, end)
        problem, dt = manufacture.problem_for(system, solution, stepped, shapes)
        change = transform or (lambda same: same)
        solver = solver_for(file, overrides, lambda own: with_solution(change(own), solution.fields))
        coefficients = manufacture.coefficients(system, solution, problem["grid"]["bbox"])
        runner = Runner(solver, problem, threads, ranks, coefficients=coefficients)
        _first_accepted(runner, [(shapes, "")])
        plan = make_plan(shapes, order, problem["time"]["end"] if dt else 0, dt, 4, step_power(parameters))
        box = ", ".join(f"{each:g}" for each in problem["grid"]["bbox"])
        note = f"a manufactured solution in the box [{box}]"
    else:
        solution = None
        shapes, note = _first_accepted(runner, _choices(parameters, resolutions))
        stepped, hierarchy = _rehearse(runner, system, shapes, end)
        spacings = [spacing(lengths(parameters), each) for each in shapes]
        dt = safe_step(stepped, stiffness(system), spacings) if end else 0
        affordable = int(_MOST_BYTES / (8 * len(system.fields) * math.prod(shapes[-1])))
        plan = make_plan(
            shapes, order, end, dt, max(2, min(_MOST_SAMPLES, affordable)), step_power(parameters)
        )
    if hierarchy:
        retimed = hierarchy.retimed(plan.end / end if end else 0, plan.dt(plan.levels[0]))
        runner = replace(runner, hierarchy=retimed)
    return Study(system, runner, plan, note, solution)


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
    choices = shapes_around(shape, may_refine)
    # Boxes can be repeated only on finer grids, and those to test are the ones that the file's grid gets.
    return choices[-1:] if is_refined(parameters) and may_refine else choices


def _rehearse(
    runner: Runner, system: System, shapes: Sequence[Shape], end: float
) -> tuple[Parameters, Hierarchy | None]:
    """Fixes what a run would choose as it goes: the parameters with a fixed step, and the boxes."""
    parameters = runner.parameters
    is_controlled, refined = end > 0 and "tolerance" in parameters["time"], is_refined(parameters)
    if not (is_controlled or refined):
        return parameters, None
    if refined and any((max(shape) - 1) % (max(shapes[0]) - 1) for shape in shapes):
        raise InputError(
            "--resolutions: the boxes of [refine] fit only grids with a whole multiple of the coarsest's"
            " intervals, such as 33,65,129"
        )
    shape = shapes[0] if refined else tuple(parameters["grid"]["shape"])
    time = dict(parameters["time"])
    if not is_controlled:
        time.pop("courant", None)
        time["step"] = safe_step(parameters, stiffness(system), [spacing(lengths(parameters), shape)])
        time["end"] = 0 if has_fixed_boxes(parameters) else end
    with runner.rehearsal(shape, time) as run:
        hierarchy = Hierarchy.read(run.folder / "boxes.csv") if refined else None
        if is_controlled:
            step = _SHARE_OF_MEAN_STEP * end / run.info["steps"]
            grid = {**parameters["grid"], "shape": list(shape)}
            parameters = {**parameters, "grid": grid, "time": {**time, "step": step}}
    return parameters, hierarchy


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
    plan, runner = study.plan, study.runner
    evaluator, bbox = Evaluator(study.system, runner.parameters), runner.parameters["grid"]["bbox"]
    try:
        walls = None if study.solution else Walls(evaluator, bbox, plan.order)
        results = runner.run_all(plan, out, walls)
        noise = Noise(evaluator, plan, results[-1], bbox)
        if walls:
            findings = _self_convergence(study, results, evaluator, walls, noise, out)
        else:
            assert study.solution
            comparison = Comparison(study.solution, plan, results, bbox)
            measures = [noise.allow_for(measure) for measure in comparison.measures()]
            findings = Findings(diagnose_manufactured(measures, comparison, results), measures)
    except RunError as error:
        is_controlled = plan.ticks and "tolerance" in runner.parameters["time"]
        return Findings(diagnose_stop(str(error) + (_UNEVEN_STEPS if is_controlled else "")))
    return replace(findings, tolerances=[result.tolerance for result in results])


def _self_convergence(
    study: Study, results: Sequence[Result], evaluator: Evaluator, walls: Walls, noise: Noise, out: Path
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
    measures, limitations = excuse(
        [noise.allow_for(each) for each in raw], evaluator, plan, results, runner, out
    )
    estimates = convergence.estimates(plan, results)
    if diagnosis := diagnose_interface(limitations, plan) or diagnose(measures, plan, results, runner, out):
        return Findings(diagnosis, measures, estimates)

    level, parameters = study.own_level, runner.parameters
    step = None
    if plan.ticks and "tolerance" not in parameters["time"]:
        step = safe_step(parameters, stiffness(study.system), [spacing(lengths(parameters), level.shape)])
    errors = own_errors(level, step, plan, results, runner, noise, out)
    return Findings(diagnose_own_run(errors, plan, parameters), measures, estimates, (), errors, limitations)
