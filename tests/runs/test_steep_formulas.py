"""Wherever a formula stands, a part of it may overflow. An overflow of the whole is named."""

from dataclasses import replace
from pathlib import Path

import mpmath
import pytest
import sympy as sp

from kaup import InputError, RunError, load
from kaup.builder import build_solver
from kaup.builder.cache import ROOT
from kaup.builder.models import system_of
from kaup.builder.request import read_request, reply_of
from kaup.builder.sources import cached_sources
from kaup.solver import resolved_parameters, run_solver
from kaup.verification.fidelity import changes
from kaup.verification.pointwise import Evaluator

pytestmark = pytest.mark.long
FILE = Path(__file__).parent / "models/steep.toml"
END = 0.5


def solved(folder, *settings):
    run_solver(FILE, folder / "run", settings, quiet=True)
    return load(folder / "run")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("steep"))


def fermi(z):
    return 1 / (1 + mpmath.exp(z))


FIELDS = {
    "edge": lambda x: fermi((x - 72) / 0.1) * (0.995 / 1.005) ** 50,  # Crank-Nicolson's decay
    "E2BIG": lambda x: END * mpmath.lambertw(mpmath.exp(x / 2 - 1)).real,
    "NAN": lambda x: ((1 - (c := mpmath.cosh(x) / mpmath.cosh(1600) / 200)) / (1 + c)) ** 50,
    "errno": lambda x: x + 200 - END,
    "si_pid": lambda x: mpmath.log(mpmath.expm1(1 + x)),
    "int": lambda x: 800 + x,
    "sin": lambda x: 1 - x * mpmath.log(2),
    "at": lambda x: 2 * END * fermi(2 * (800 - x)) * fermi(2 * (x - 800)),
}


@pytest.mark.parametrize("name", FIELDS)
def test_in_rates_constraints_conditions_and_initial_data(run, name):
    last = run.slices[-1]
    assert last[name] == pytest.approx([float(FIELDS[name](x)) for x in last.coordinates["x"]], 1e-6, 1e-9)


def test_in_diagnostics(run):
    assert run.series["weight"][0] == pytest.approx(float(mpmath.beta(300, 300)), rel=1e-12, abs=0)
    assert run.series["ratio"][0] == pytest.approx(300, rel=1e-11)
    assert run.series["tortoise"][0] == pytest.approx(1500, rel=1e-13)


def test_a_split_power_of_a_field_in_large_units_behind_a_threshold(run):
    last = run.slices[-1]
    rates = [max(x - 800, 0) ** 0.5 * END / 1e9 for x in last.coordinates["x"]]
    assert last["energy"] / 1e53 - 1 == pytest.approx(rates, 1e-5, 1e-14)


def test_a_diagnostic_that_overflows_names_the_term(tmp_path):
    warnings = solved(tmp_path, "parameters.growth=1", "time.end=0.02").info["warnings"]
    (warning,) = (each for each in warnings if "unbounded is inf" in each)
    assert "the term exp(growth*x) in the diagnostic unbounded overflows: at (x) = (1600)" in warning
    assert "10^695," in warning


@pytest.mark.parametrize("method", ["crank_nicolson", "rk4"])
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("feeding=1", r"exp\(feeding\*x\) in the equation for fed overflows.*1600.*10\^695,"),
        ("breeding=1 stock=0.3", r"breeding\*fed\*\*2 in the equation for fed overflows.*10\^417,"),
        ("leak=1", r"exp\(leak\*x\) in the boundary condition for sin overflows"),
    ],
)
def test_an_equation_that_overflows_names_the_term(method, settings, words, tmp_path):
    with pytest.raises(RunError, match=words):
        solved(tmp_path, *(f"parameters.{each}" for each in settings.split()), f"time.method={method}")


def test_initial_data_that_overflows_names_the_term(tmp_path):
    with pytest.raises(InputError, match=r"exp\(stock\*x\) in the initial data of fed overflows"):
        solved(tmp_path, "parameters.stock=1")


def test_verify_finds_each_formula_that_differs_from_the_solvers_and_no_other(tmp_path):
    run = solved(tmp_path, "time.end=0.02", "output.fields_every=0.01", "output.residual_fields=true")
    system, parameters = system_of(read_request(FILE)), resolved_parameters(FILE)

    def changed(other):
        return {change.equation for change in changes(Evaluator(other, parameters), run, 2)}

    assert not changed(system)
    (x,) = system.coordinates
    factor = sp.Piecewise((1.001, x > 1400), (1, True))
    equations = {**system.equations, "E2BIG": factor * system.equations["E2BIG"]}
    equations["si_pid"] += factor - 1
    columns = tuple(replace(each, expression=each.expression * factor) for each in system.diagnostics[:1])
    assert changed(replace(system, equations=equations, diagnostics=columns)) == {"E2BIG", "si_pid", "weight"}


def test_the_files_own_units_have_its_products_checked():
    def is_checked(*settings):
        sources = cached_sources(read_request(ROOT / "params/poisson.toml", settings))
        return any("is_sound" in file.read_text() for file in sources.glob("*.cpp"))

    assert not is_checked()
    assert is_checked("parameters.sigma=1e-200")


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        (FILE, []),
        (FILE, ["refine.levels=1"]),
        (FILE, ["refine.box=[{level=1, bbox=[400, 1200]}]"]),
        (ROOT / "params/wave.toml", ["scheme.order=4"]),
        (ROOT / "params/wave.toml", ["scheme.order=4", "boundary.outer=mirror"]),
    ],
)
def test_the_solvers_smallest_grid_is_known_before_the_compiler_runs(file, settings, monkeypatch):
    request = read_request(file, settings)
    solver, axes = build_solver(request), len(request.shape)
    with pytest.raises(InputError, match=r"use at least \d+") as refusal:
        reply_of(solver, [*request.arguments, "--set", f"grid.shape={[5] * axes}", "--check"])
    fewest = int(str(refusal.value).split()[-1])
    monkeypatch.setattr("kaup.builder.executable", lambda *_, **__: solver)
    build_solver(read_request(file, [*settings, f"grid.shape={[fewest] * axes}"]))
    with pytest.raises(InputError, match=f"at least {fewest}$"):
        build_solver(read_request(file, [*settings, f"grid.shape={[fewest - 1] * axes}"]))
