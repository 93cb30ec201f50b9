"""A verification from start to end: build, plan, run, compare, diagnose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kaup.cli.build import Transform, solver_for, system_for
from kaup.cli.run import resolved_parameters
from kaup.cli.verify import convergence, manufacture
from kaup.cli.verify.diagnosis import Diagnosis, diagnose, diagnose_manufactured, diagnose_stop
from kaup.cli.verify.errors import Comparison
from kaup.cli.verify.measures import Measure
from kaup.cli.verify.plan import (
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
from kaup.cli.verify.runs import Runner
from kaup.codegen.errors import InputError, RunError
from kaup.codegen.manufactured import with_solution
from kaup.codegen.system import System

_MOST_SAMPLES = 32
_MOST_BYTES = 2e9  # of field files at one time


@dataclass(frozen=True)
class Study:
    system: System
    runner: Runner
    plan: Plan
    note: str  # how the grids were chosen
    solution: manufacture.Solution | None = None


@dataclass(frozen=True)
class Findings:
    diagnosis: Diagnosis | None  # None if all is well
    measures: Sequence[Measure] = ()
    estimates: Mapping[str, Sequence[convergence.Estimate]] = field(default_factory=dict)
    tolerances: Sequence[float] = ()


def prepare(
    file: Path,
    overrides: Sequence[str] = (),
    resolutions: Sequence[int] = (),
    manufactured: bool = False,
    transform: Transform | None = None,
) -> Study:
    """`transform` changes the system from which the solver is generated."""
    parameters = resolved_parameters(file, overrides)
    system = system_for(file, overrides)
    shape, order = tuple(parameters["grid"]["shape"]), parameters["scheme"]["order"]
    evolves = bool(system.of_kind("evolved"))

    if manufactured:
        shapes = shapes_with(shape, resolutions) if resolutions else manufacture.default_shapes(shape)
        solution = manufacture.choose_solution(system, parameters)
        problem, dt = manufacture.problem_for(system, solution, parameters, shapes)
        change = transform or (lambda same: same)
        solver = solver_for(file, overrides, lambda own: with_solution(change(own), solution.fields))
        runner = Runner(solver, problem)
        _first_accepted(runner, [(shapes, "")])
        plan = make_plan(
            shapes, order, problem["time"]["end"] if evolves else 0, dt, 4, step_power(parameters)
        )
        box = ", ".join(f"{end:g}" for end in problem["grid"]["bbox"])
        return Study(system, runner, plan, f"a manufactured solution in the box [{box}]", solution)

    runner = Runner(solver_for(file, overrides, transform), parameters)
    choices = shapes_around(shape, may_refine="file" not in parameters.get("initial", {}))
    if resolutions:
        choices = [(shapes_with(shape, resolutions), "as asked")]
    shapes, note = _first_accepted(runner, choices)
    spacings = [spacing(lengths(parameters), each) for each in shapes]
    dt = safe_step(parameters, stiffness(system), spacings) if evolves else 0
    affordable = int(_MOST_BYTES / (8 * len(system.fields) * math.prod(shapes[-1])))
    end = parameters["time"]["end"] if evolves else 0
    return Study(
        system,
        runner,
        make_plan(shapes, order, end, dt, max(2, min(_MOST_SAMPLES, affordable)), step_power(parameters)),
        note,
    )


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
    try:
        results = runner.run_all(plan, out)
    except RunError as error:
        return Findings(diagnose_stop(str(error)))
    noise = convergence.Noise.of(plan, results[-1], lengths(runner.parameters))
    tolerances = [result.tolerance for result in results]
    if study.solution:
        comparison = Comparison(study.solution, plan, results, runner.parameters["grid"]["bbox"])
        measures = comparison.measures(noise)
        return Findings(diagnose_manufactured(measures, comparison, results), measures, {}, tolerances)
    measures = [
        *convergence.field_measures(plan, results, noise),
        *convergence.residual_measures(plan, results, noise),
        *convergence.invariant_measures(plan, results, noise),
    ]
    diagnosis = diagnose(measures, plan, results, runner, out)
    return Findings(diagnosis, measures, convergence.estimates(plan, results), tolerances)
