"""Matrices that are too large for Eigen: their solutions, their memory, and their refusal."""

import re
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.long
MODELS = Path(__file__).parent / "models"


@pytest.fixture(scope="module")
def cube(solver_of):
    return solver_of(MODELS / "cube.toml")


def shape(points):
    return f"grid.shape={[points] * 3}"


def announced(cube, *settings, ranks=1):
    return int(re.search(r"\((\d+) bytes\)", cube(cube.file, "--check", *settings, ranks=ranks).stdout)[1])


@pytest.mark.parametrize(
    ("settings", "ranks"),
    [
        ([], 2),
        ([], 3),
        (["parameters.k=0", "parameters.drift=70"], 1),
        (["parameters.k=30", shape(54)], 1),
        (["parameters.k=30", shape(100)], 2),
    ],
)
def test_an_indefinite_or_drifting_problem_is_solved(cube, tmp_path, settings, ranks):
    assert cube.run(tmp_path, *settings, ranks=ranks).series["error"][0] < 1e-6


def test_the_memory_is_announced_and_shared(cube, tmp_path):
    alone, shared = (cube.run(tmp_path / str(n), shape(116), ranks=n).record for n in (1, 2))
    assert alone["peak_memory_bytes"] < 1e9
    assert shared["peak_rank_memory_bytes"] < 0.65 * alone["peak_memory_bytes"]
    assert announced(cube, shape(116)) == pytest.approx(alone["peak_memory_bytes"], rel=0.25)


def test_a_matrix_that_cannot_fit_is_refused_before_the_start(cube, tmp_path):
    limited = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh"]
    command = cube.command(cube.file, "--out", tmp_path / "run", shape(200))
    done = subprocess.run([*limited, *command], capture_output=True, text=True)
    assert done.returncode == 2
    assert re.search(r"grid.shape: .* sparse matrix .* GB of memory", done.stderr)
    assert not (tmp_path / "run").exists()
    assert announced(cube, shape(200), "parameters.k=0") < 5e8  # multigrid needs no matrix


def test_without_petsc_eigen_takes_what_it_can(cube, tmp_path):
    def run(points):
        command = [cube.executable, cube.file, "--out", tmp_path / str(points), "--set", shape(points)]
        return subprocess.run(command, capture_output=True, text=True)

    assert run(20).returncode == 0
    refused = run(100)
    assert refused.returncode == 2
    assert "libkaup_petsc.so" in refused.stderr


@pytest.mark.parametrize(("jump", "ranks"), [(1e3, 1), (1e-4, 2)])
def test_layers_between_insulated_walls_take_few_cycles(solver_of, tmp_path, jump, ranks):
    run = solver_of(MODELS / "slab.toml").run(tmp_path, f"parameters.jump={jump}", ranks=ranks)
    assert run.series["error"][0] < 1e-7 * max(1, 1 / jump)
    assert run.record["initial_cycles"] <= 25
