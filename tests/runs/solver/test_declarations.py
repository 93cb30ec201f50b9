"""Tensors, intermediates, upwinding, equations that are solved once, spheres, defaults and shares of
dissipation, against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import j1

from kaup import load
from kaup.builder.request import read_request
from kaup.verification.study import examine, prepare

MODELS = Path(__file__).parent / "models"
STRAIN = MODELS / "strain.toml"
ERRORS = ("error_S", "error_w", "error_p")
BOX = "refine.box=[{level=1, bbox=[-1, 1, -1, 1]}]"
MIRRORS = "grid.symmetry=[x,y]"


@pytest.fixture(scope="module")
def belt(solver_of):
    return solver_of(MODELS / "belt.toml")


@pytest.fixture(scope="module")
def strain(solver_of):
    return solver_of(STRAIN, ["refine.levels=1"])


@pytest.mark.long
@pytest.mark.parametrize("c", [1, -1])
def test_each_wave_changes_by_its_stencils_symbol(belt, tmp_path, c):
    run = belt.run(tmp_path, f"parameters.c={c}")
    fields, h = run.arrays(), 2 * np.pi / 16
    wave, turn = np.exp(3j * h * np.arange(17)), np.exp(3j * h)

    def upwind(speed):
        """The rate of a wave under u_t = speed u_x, with the textbook's lopsided weights."""
        ahead = turn ** np.sign(speed)
        return abs(speed) * np.dot([-3, -10, 18, -6, 1], ahead ** np.arange(-1, 4)) / (12 * h)

    centred = c * np.dot([1, -8, 0, 8, -1], turn ** np.arange(-2, 3)) / (12 * h)
    damping = 0.4 * np.sin(3 * h / 2) ** 6 / h
    rates = {"u": upwind(-c), "psi1": upwind(c), "v": centred, "half": -1 - damping / 2, "spared": -1}
    for name, rate in rates.items():
        assert fields[name] == pytest.approx((wave * np.exp(rate)).real, abs=1e-7), name
    assert fields["swing"] == pytest.approx(wave.real * np.cos(1), abs=1e-7)
    assert np.abs(run.series["total"]).max() < 1e-14


@pytest.mark.parametrize(
    ("settings", "steps"), [([], 128), (["time.step=0.1"], 10), (["time.courant=0.5"], 6)]
)
def test_the_file_overrides_the_models_step(belt, tmp_path, settings, steps):
    assert belt.run(tmp_path, *settings).record["steps"] == steps


def test_a_tolerance_ends_the_models_fixed_step(belt, tmp_path):
    time = belt.run(tmp_path, "time.tolerance=1e-4").record["parameters"]["time"]
    assert (time["method"], "courant" in time) == ("rk4", False)


@pytest.mark.long
@pytest.mark.parametrize("settings", [[], [BOX, MIRRORS]])
def test_all_converges_at_the_schemes_order(strain, tmp_path, settings):
    """The error beside a wall has its order only once the flow has crossed several cells."""
    coarse, fine = (
        strain.run(tmp_path / str(n), f"grid.shape={[n, n]}", *settings).series for n in (65, 129)
    )
    for column in (*ERRORS, "ires_w"):
        assert np.log2(coarse[column][-1] / fine[column][-1]) > 3.5, column
    assert fine["flux"] == pytest.approx(-2 * np.pi * 1.1 * np.sqrt(2) * j1(1.1 * np.sqrt(2)), rel=1e-5)
    assert fine["moment"] == pytest.approx(1 + 0.5**3, rel=1e-12)


@pytest.mark.parametrize(("settings", "ranks"), [([MIRRORS], 1), ([], 2)])
def test_symmetries_and_ranks_change_nothing(strain, tmp_path, settings, ranks):
    tight = [BOX, "scheme.relative_tolerance=1e-12"]
    plain = strain.run(tmp_path / "plain", *tight).series
    other = strain.run(tmp_path / "other", *tight, *settings, ranks=ranks).series
    for column in (*ERRORS, "flux"):
        assert other[column] == pytest.approx(plain[column], abs=1e-9)


def test_it_resumes_byte_for_byte(strain, tmp_path):
    adaptive = ["refine.levels=1", "refine.tolerance=1e-5"]
    run = strain.run(tmp_path / "broken", *adaptive, "time.end=0.25")
    strain.resume(run, "time.end=0.5")
    assert run.results() == strain.run(tmp_path / "whole", *adaptive).results()


def test_a_sphere_must_fit_in_the_box(strain, tmp_path):
    done = strain(STRAIN, "--out", tmp_path, "parameters.radius=2.1", status=2)
    assert "grid.bbox" in done.stderr
    assert "sphere flux" in done.stderr


@pytest.mark.long
@pytest.mark.parametrize("settings", [[], [BOX], ["time.method=esdirk4"]])
def test_the_error_bars_hold(kaup, tmp_path, settings):
    kaup.run(STRAIN, tmp_path, "grid.shape=[65,65]", *settings)
    run = load(tmp_path)
    for column in ERRORS:
        assert 1 / 3 < run.errors[column].max() / run.series[column].max() < 3, column


@pytest.mark.long
@pytest.mark.parametrize("flags", [[], ["--manufactured"], ["--set", BOX]])
def test_it_verifies(kaup, tmp_path, flags):
    kaup("verify", STRAIN, "--out", tmp_path, "--resolutions", "33,65,129", *flags)


@pytest.mark.long
@pytest.mark.parametrize("manufactured", [False, True])
def test_verify_names_a_fault_in_an_equation_that_is_solved_once(tmp_path, manufactured):
    def spoilt(system):
        equations = system.start.solver_equations
        w = system.start.of_kind("elliptic")[0].function
        return replace(
            system, start=replace(system.start, solver_equations=equations | {"w": equations["w"] + w / 50})
        )

    diagnosis = examine(
        prepare(read_request(STRAIN), (33, 65, 129), manufactured, spoilt), tmp_path
    ).diagnosis
    assert (diagnosis.cause, diagnosis.equation) == ("equation", "w")


@pytest.mark.long
@pytest.mark.parametrize(
    ("default", "advice"), [('"time.metod": "rk4"', "time.method?"), ('"scheme.dissipation": 3', "not 3")]
)
def test_a_bad_default_is_named(kaup, tmp_path, default, advice):
    (tmp_path / "belt.py").write_text(f"{(MODELS / 'belt.py').read_text()}model.defaults({{{default}}})\n")
    (file := tmp_path / "belt.toml").write_text((MODELS / "belt.toml").read_text())
    done = kaup.run(file, tmp_path / "out", status=2)
    assert "model.defaults" in done.stderr
    assert advice in done.stderr
