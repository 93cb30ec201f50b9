"""Threads, ranks and symmetries change how fast a run goes, and nothing else."""

import functools
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from kaup import load

ENDLESS = "time.end=1e6"


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return functools.cache(lambda solver: solver.run(tmp_path_factory.mktemp("serial"), "--threads=1"))


def assert_same_output(run, other, tolerance, but=()):
    assert set(run.results()) == set(other.results())
    for stem in ("fields", "slices"):
        arrays, others = run.arrays(stem), other.arrays(stem)
        assert list(arrays) == list(others)
        for name, values in arrays.items():
            np.testing.assert_allclose(values, others[name], rtol=0, atol=tolerance, err_msg=name)
    assert run.series.dtype == other.series.dtype
    for name in (name for name in run.series.dtype.names if not name.startswith(but)):
        # Integrals carry the volume, and moments its lengths too.
        scale = max(1, np.nanmax(np.abs(other.series[name]), initial=0))
        np.testing.assert_allclose(
            run.series[name], other.series[name], atol=100 * tolerance * scale, err_msg=name
        )


def rank_processes(launcher):
    tasks = Path(f"/proc/{launcher.pid}/task").iterdir()
    return sorted(int(pid) for task in tasks for pid in (task / "children").read_text().split())


@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("model", ["pair", "torus", "ripple"])
def test_any_thread_count_gives_the_same_bytes(request, serial, tmp_path, model, threads):
    solver = request.getfixturevalue(model)
    run = solver.run(tmp_path, f"--threads={threads}")
    assert run.record["threads"] == threads
    assert run.results() == serial(solver).results()


@pytest.mark.parametrize("ranks", [2, 3, 4])
@pytest.mark.parametrize("model", ["pair", "torus"])
def test_any_rank_count_gives_the_same_fields_and_cycles(request, serial, tmp_path, model, ranks):
    solver = request.getfixturevalue(model)
    run = solver.run(tmp_path, ranks=ranks)
    assert run.record["ranks"] == ranks
    assert_same_output(run, serial(solver), 1e-10)
    for key in ("initial_cycles", "cycles_per_step", "sweeps_per_step"):
        assert run.record[key] == serial(solver).record[key]


SMALL_WAVE = "wave grid.shape=[25,17,41] grid.bbox=[-3,3,-2,2,-4,6] time.end=0.5"
ORBIT = "quickstart grid.shape=[33,41,25] grid.bbox=[-32,32,-40,40,-24,24] time.end=3 refine.levels=0"
WIDE = "grid.bbox=[-40,40,-50,50,-40,40]"  # as Robin walls need


@pytest.mark.parametrize(
    "case",
    [
        f"{SMALL_WAVE} boundary.outer=outgoing scheme.order=4 scheme.dissipation=0.1",
        *(
            pytest.param(case, marks=pytest.mark.long)
            for case in (
                f"{SMALL_WAVE} boundary.outer=mirror",
                f"{ORBIT} grid.symmetry=[] scheme.order=2 boundary.metric=robin {WIDE}",
                f"{ORBIT} grid.symmetry=z scheme.order=2 boundary.metric=frozen boundary.matter=zero",
                f"{ORBIT} grid.symmetry=[] boundary.metric=flat",
                ORBIT,
                "poisson_compact grid.shape=[33,25,41]",
                "schrodinger_poisson grid.shape=[49,49,49] time.end=0.2",
            )
        ),
    ],
)
def test_every_kind_of_boundary_and_equation_runs_on_ranks(solver_of, root, tmp_path, case):
    name, *settings = [*case.split(), "output.fields_every=100"]
    solver = solver_of(root / "params" / f"{name}.toml", settings)
    run, alone = (solver.run(tmp_path / str(ranks), *settings, ranks=ranks) for ranks in (3, 1))
    assert_same_output(run, alone, 1e-10)
    assert run.record["cycles_per_step"] == alone.record["cycles_per_step"]


@pytest.mark.long
def test_one_dimension_runs_on_the_first_of_several_ranks(solver_of, root, tmp_path):
    solver = solver_of(root / "params/polar_areal.toml")
    run, alone = (
        solver.run(tmp_path / str(ranks), "time.end=1", "output.fields_every=100", ranks=ranks)
        for ranks in (2, 1)
    )
    assert_same_output(run, alone, 1e-10)


@pytest.mark.parametrize(("model", "writers", "readers"), [("pair", 3, 2), ("torus", 1, 4), ("ripple", 2, 1)])
def test_a_checkpoint_resumes_on_other_ranks(request, serial, tmp_path, model, writers, readers):
    solver = request.getfixturevalue(model)
    whole = serial(solver).record
    # By the fourth step the predictor has a fit to carry over.
    run = solver.run(tmp_path, f"time.end={4 * whole['dt']}", ranks=writers)
    solver.resume(run, f"time.end={whole['time']}", ranks=readers)
    assert_same_output(run, serial(solver), 1e-10)
    assert run.record["cycles_per_step"] == whole["cycles_per_step"]


def test_ranks_share_the_cores(ripple, tmp_path):
    unset = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    run = ripple.run(tmp_path, "time.end=0", ranks=2, env=unset)
    assert 1 <= run.record["threads"] <= max(1, len(os.sched_getaffinity(0)) // 2)


@pytest.mark.parametrize(("setting", "status"), [("time.edn=1", 2), ("parameters.deadline=0.52", 1)])
def test_an_error_on_all_ranks_is_reported_once(ripple, tmp_path, setting, status):
    done = ripple(ripple.file, "--out", tmp_path, setting, ranks=3, status=status)
    assert done.stderr.count("error: ") == 1


def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(ripple, tmp_path):
    with ripple.started(tmp_path, ENDLESS, ranks=3) as (launcher, run):
        run.await_rows(2, launcher)
        os.kill(rank_processes(launcher)[-1], signal.SIGTERM)
        assert launcher.communicate(timeout=120)[1].count("SIGTERM ended the run") == 1
    assert run.record["status"] == "interrupted"
    assert run.steps("checkpoint")[-1] == run.record["steps"]


def test_a_write_that_fails_on_one_rank_ends_all(ripple, tmp_path):
    with ripple.started(tmp_path, ENDLESS, ranks=2) as (launcher, run):
        run.await_rows(8, launcher)
        resource.prlimit(rank_processes(launcher)[-1], resource.RLIMIT_FSIZE, (5000, 5000))
        assert launcher.communicate(timeout=120)[1].count("error: cannot write") == 1
    assert (launcher.returncode, run.record["status"]) == (1, "failed")
    assert "damaged" not in ripple.resume(run, f"time.end={run.record['time'] + 1}").stderr


@pytest.mark.parametrize(
    ("library", "name"), [("romio321", "at 12:30"), ("ompio", "long" * 60)], ids=["colon", "long"]
)
def test_ranks_write_in_a_folder_of_any_name(ripple, serial, tmp_path, library, name):
    run = ripple.run(name, ranks=2, cwd=tmp_path, env=os.environ | {"OMPI_MCA_io": library})
    run.path = tmp_path / name
    assert_same_output(run, serial(ripple), 1e-10)


def writes_to_fields(command, trace):
    """Counted by file, since MPI also writes to wake its threads, as often as their timing has it."""
    calls = "trace=write,writev,pwrite64,pwritev,pwritev2"
    strace = ["strace", "--follow-forks", "--decode-fds=path", "-e", calls, "-o", trace]
    subprocess.run([*strace, *command], check=True, capture_output=True, timeout=300)
    return len(re.findall(r"\(\d+<[^>]*\.h5[^>]*>", trace.read_text()))


@pytest.mark.long
@pytest.mark.parametrize(("ranks", "symmetry"), [(2, "[]"), (3, "['y', 'z']"), (4, "['z', 'half_turn']")])
def test_ranks_write_a_large_field_in_a_few_large_pieces(solver_of, root, tmp_path, ranks, symmetry):
    solver = solver_of(root / "params/wave.toml")

    def run_and_count(shape):
        out = tmp_path / str(shape[0])
        settings = (f"grid.shape={shape}", f"grid.symmetry={symmetry}", "time.end=0", "output.fields_every=1")
        command = solver.command(solver.file, "--out", out, *settings, ranks=ranks)
        return out, writes_to_fields(command, tmp_path / "trace")

    _, few = run_and_count([33, 33, 33])
    out, many = run_and_count([129, 129, 161])
    written = sum(file.stat().st_size for file in out.glob("*.h5"))
    assert 0 < few <= many < few + written / 2**20
    with h5py.File(max(out.glob("fields_*.h5"))) as file:
        arrays = {name: file[name][...] for name in "xyzu"}
    z, y, x = np.ix_(arrays["z"], arrays["y"], arrays["x"])
    np.testing.assert_allclose(
        arrays["u"][1:-1, 1:-1, 1:-1], np.exp(-(x**2 + y**2 + z**2) / 1.5**2)[1:-1, 1:-1, 1:-1], rtol=1e-12
    )
    assert "damaged" not in solver.resume(out, "time.end=0.03").stderr


@pytest.mark.long
def test_ranks_write_refined_boxes_as_one_does(known, tmp_path):
    box = ("refine.box.1.level=2", "refine.box.1.bbox=[0.25,0.5,0.375,0.75]")
    settings = (*box, "grid.shape=[65,65]", "time.end=0.02", "scheme.tolerance=1e-10")
    run, alone = (known.run(tmp_path / str(ranks), *settings, ranks=ranks) for ranks in (3, 1))
    boxes, others = (load(folder.path).slices[-1].boxes for folder in (run, alone))
    assert [box.level for box in boxes] == [0, 1, 2]
    for box, other in zip(boxes, others, strict=True):
        np.testing.assert_allclose(box["u"], other["u"], rtol=0, atol=1e-9)
    assert "damaged" not in known.resume(run, "time.end=0.04", ranks=2).stderr


def test_another_mpi_s_launcher_is_refused(ripple, tmp_path):
    hydra = os.environ | {"PMI_RANK": "0", "PMI_SIZE": "2"}
    assert "another MPI" in ripple(ripple.file, "--out", tmp_path, env=hydra, status=2).stderr


def stars(*entries):
    tables = (
        f"{{phi0 = 0.05, position = {position}, velocity = {velocity}}}" for position, velocity in entries
    )
    return f"star=[{', '.join(tables)}]"


@pytest.mark.long
@pytest.mark.parametrize(
    ("symmetry", "data", "ranks"),
    [
        (["x"], stars(([0, 2, 3], [0, 0.1, -0.05])), 1),
        (["y"], stars(([2, 0, 3], [0.1, 0, -0.05])), 1),
        (["z"], stars(([2, 1, 9], [0.1, 0.05, -0.1]), ([2, 1, -9], [0.1, 0.05, 0.1])), 2),
        (["x", "y", "z"], stars(([0, 0, 0], [0, 0, 0])), 1),
        (["half_turn"], stars(([9, 2, 3], [0, 0.1, 0.05]), ([-9, -2, 3], [0, -0.1, 0.05])), 1),
        (["z", "half_turn"], stars(([9, 2, 0], [0, 0.1, 0]), ([-9, -2, 0], [0, -0.1, 0])), 3),
    ],
    ids=["x", "y", "z", "xyz", "half_turn", "orbit"],
)
def test_a_symmetric_run_equals_the_full_one(pair, tmp_path, symmetry, data, ranks):
    settings = (data, "scheme.tolerance=1e-11")
    full = pair.run(tmp_path / "full", *settings, "time.end=1.8")
    folded = pair.run(
        tmp_path / "folded", *settings, f"grid.symmetry={symmetry}", "time.end=1.2", ranks=ranks
    )
    pair.resume(folded, "time.end=1.8")
    # A residual r leaves an error of up to r (L / pi)^2 / 3, with L the box's width.
    # The independent residuals are one-sided, so they are not symmetric themselves.
    assert_same_output(folded, full, 1e-11 * 100, but=("ires", "check_"))


@pytest.mark.long
def test_a_grid_too_large_to_store_its_sources_equals_an_eighth_that_does(pair, tmp_path):
    settings = (stars(([0, 0, 0], [0, 0, 0])), "scheme.tolerance=1e-11", "time.end=0.2")
    full, eighth = (
        pair.run(tmp_path / name, *settings, "grid.shape=[73, 65, 81]", f"grid.symmetry=[{mirrors}]")
        for name, mirrors in (("full", ""), ("eighth", "x, y, z"))
    )
    assert_same_output(eighth, full, 1e-11 * 100, but=("ires", "check_"))


@pytest.mark.parametrize("symmetry", ["x", "z", "half_turn"])
def test_data_that_breaks_a_symmetry_is_refused(pair, tmp_path, symmetry):
    done = pair(pair.file, "--out", tmp_path / "run", f"grid.symmetry={symmetry}", status=2)
    assert "symmetry" in done.stderr
    assert not (tmp_path / "run").exists()


def test_a_model_s_own_data_is_held_against_the_symmetry(ripple, tmp_path):
    ripple.run(tmp_path / "even", "grid.symmetry=y")
    done = ripple(
        ripple.file, "--out", tmp_path / "not", "grid.symmetry=x", "grid.bbox=[-4, 4, -2, 2]", status=2
    )
    assert "grid.symmetry" in done.stderr
