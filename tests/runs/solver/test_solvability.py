"""A solve ends on the solution near its first guess, or it fails and says why."""

import math
import subprocess
from pathlib import Path

import pytest

from kaup import load

MODELS = Path(__file__).parent / "models"
long = pytest.mark.long
BOX = "refine.box=[{level = 1, bbox = [0.125, 0.625, 0.25, 0.75]}]"
MESHES = [
    pytest.param([], 1, id="uniform"),
    pytest.param([BOX], 1, id="refined"),
    pytest.param([], 2, id="ranks", marks=long),
]


def settings(**parameters):
    return [f"parameters.{name}={value}" for name, value in parameters.items()]


def failure(solver, out, *keys, ranks=1):
    return solver(solver.file, "--out", out, *keys, status=1, ranks=ranks).stderr


@pytest.fixture(scope="module")
def reactor(solver_of):
    return solver_of(MODELS / "reactor.toml")


@pytest.mark.parametrize(("mesh", "ranks"), MESHES)
@pytest.mark.parametrize(("level", "wave"), [(0, 0), (-30, 0), (0, 1), (-30, 1)])
def test_a_sink_with_nothing_to_feed_it_has_no_solution(reactor, tmp_path, level, wave, mesh, ranks):
    """Between insulated walls the Laplacian and the wave integrate to 0, and exp(u) cannot."""
    keys = [*settings(absorption=1, level=level, wave=wave), "grid.shape=[17,17]", *mesh]
    assert "no solution" in failure(reactor, tmp_path, *keys, ranks=ranks)


@pytest.mark.parametrize("mean", [1, 1e-4])
def test_a_sink_that_is_fed_has_one(reactor, tmp_path, mean):
    run = reactor.run(tmp_path, *settings(absorption=1, mean=mean))
    assert run.series["middle"][0] == pytest.approx(math.log(mean), abs=1e-4)


@pytest.mark.parametrize("decay", [1, 1e-4, 1e-8])
def test_a_weak_decay_still_fixes_the_constant(reactor, tmp_path, decay):
    run = reactor.run(tmp_path, *settings(linear=-decay, mean=decay / 10, wave=1))
    assert run.series["middle"][0] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(("mesh", "ranks"), MESHES)
@pytest.mark.parametrize(("sink", "width"), [(0, 0.02), (0.5, 0.02), (0.9, 0.03), (0.97, 0.05)])
def test_a_narrow_source_must_balance_its_sink(reactor, tmp_path, sink, width, mesh, ranks):
    keys = [*settings(well=1, sink=sink, width=width), *mesh]
    assert "must balance" in failure(reactor, tmp_path, *keys, ranks=ranks)


@pytest.mark.parametrize("width", [0.02, 0.05])
def test_a_narrow_source_that_does_is_solved(reactor, tmp_path, width):
    """The solution is odd about the middle, and has no mean."""
    run = reactor.run(tmp_path, *settings(well=1, sink=1, width=width))
    assert run.series["middle"][0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("points", [33, 65])
def test_a_jump_in_the_source_is_no_imbalance(reactor, tmp_path, points):
    run = reactor.run(tmp_path, *settings(step=1), f"grid.shape=[{points},{points}]")
    assert run.series["slope"][0] == pytest.approx(-0.25, abs=0.5 / points)


@pytest.mark.parametrize(("mesh", "ranks"), MESHES)
@pytest.mark.parametrize("guess", [0, 0.02])
def test_an_unstable_solution_is_found_from_near_it(reactor, tmp_path, guess, mesh, ranks):
    """Two stable solutions lie near 0.8 and -0.8. This one is so small that the cubic term hardly counts."""
    keys = [*settings(linear=30, cubic=-30, dome=0.1, guess=guess), "boundary.walls=cold", *mesh]
    run = reactor.run(tmp_path, *keys, ranks=ranks)
    assert run.series["middle"][0] == pytest.approx(0.1 / (2 * math.pi**2 - 30), rel=2e-3)


@pytest.mark.parametrize("guess", [-1, 1])
def test_a_stable_solution_is_too(reactor, tmp_path, guess):
    run = reactor.run(tmp_path, *settings(linear=30, cubic=-30, guess=guess), "boundary.walls=cold")
    # One mode gives an amplitude of (4/3) sqrt(1 - 2 pi^2 / 30).
    assert run.series["middle"][0] == pytest.approx(guess * 4 / 3 * math.sqrt(1 - math.pi**2 / 15), rel=0.05)


@long
@pytest.mark.parametrize("guess", [4, 5, 6, 7, 8, 10, 15])
def test_a_polytrope_is_found_from_any_guess_near_it(solver_of, tmp_path, guess):
    run = solver_of(MODELS / "polytrope.toml").run(tmp_path, *settings(guess=guess))
    assert run.series["centre"][0] == pytest.approx(6.89685, rel=1e-3)


@long
@pytest.mark.parametrize("guess", [2.5, 3.5, 4.5, 8])
def test_so_is_a_steep_one(solver_of, tmp_path, guess):
    """The first zero at index 4 is 14.97155."""
    run = solver_of(MODELS / "polytrope.toml").run(tmp_path, *settings(guess=guess, index=4))
    assert run.series["centre"][0] == pytest.approx(14.97155 ** (2 / 3), rel=3e-3)


@long
@pytest.mark.parametrize("points", [65, 129])
def test_a_source_at_the_centre_of_a_ball_must_balance_too(solver_of, tmp_path, points):
    ball, shape = solver_of(MODELS / "ball.toml"), f"grid.shape=[{points}]"
    assert "must balance" in failure(ball, tmp_path / "unbalanced", shape, *settings(sink=0.9))
    # Outside the source the slope is r - 1/r^2.
    assert ball.run(tmp_path / "balanced", shape).series["slope"][0] == pytest.approx(-3.5, rel=0.03)


@pytest.fixture(scope="module")
def sixth(solver_of):
    return solver_of(MODELS / "sixth.toml")


@pytest.mark.long
@pytest.mark.parametrize("points", [501, 1001, 1501, 2001, 3001, 4001, 16001])
def test_round_off_leaves_the_answer_right_or_is_named(sixth, tmp_path, points):
    command = [sixth.file, "--out", tmp_path, f"grid.shape=[{points}]"]
    done = subprocess.run(sixth.command(*command), capture_output=True, text=True)
    if done.returncode == 0:
        assert load(tmp_path).series["middle"][0] == pytest.approx(1, abs=2e-3)
    else:
        assert points > 1001
        assert "spoilt by round-off" in done.stderr


@pytest.mark.long
def test_the_residual_that_is_reported_is_the_last_solvers(solver_of, tmp_path):
    run = solver_of(MODELS / "tied.toml").run(tmp_path)
    assert run.series["lowest"][0] == pytest.approx(math.pi**2 / 4, rel=1e-3)
    assert run.record["initial_residuals"][-1] < 1e-6
