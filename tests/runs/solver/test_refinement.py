"""Refined meshes, against known solutions and uniform grids."""

import re
from itertools import compress

import numpy as np
import pytest

HILL = ["parameters.bump=1", "parameters.width=0.06", "parameters.speed=0.2", "parameters.kappa=0.01"]
MOVING = [*HILL, "refine.levels=2", "refine.tolerance=1e-4", "time.step=0.02", "output.series_every=0.1"]
PARTING = ["parameters.back=0.5", "parameters.width=0.04", "time.step=0.001", "time.end=0.5"]
PARTING += ["output.series_every=0.05"]
ADAPTIVE = ["grid.shape=[129]", "refine.levels=2", "refine.tolerance=1e-5"]
PLACES = [0.01, 0.25, 0.5, 0.75, 0.99]


def boxes(*boxes):
    return [
        f"refine.box.{n}.{pair}" for n, box in enumerate(boxes, 1) for pair in (f"level={n}", f"bbox={box}")
    ]


NESTED = boxes([0, 0.75, 0.25, 0.75], [0.25, 0.5, 0.375, 0.625])


@pytest.mark.parametrize(
    ("order", "method"), [(2, "crank_nicolson"), pytest.param(4, "esdirk4", marks=pytest.mark.long)]
)
def test_three_levels_keep_the_order_in_the_maximum_norm(request, tmp_path, order, method):
    solver = request.getfixturevalue("known" if order == 2 else "known4")
    settings = [*HILL, *NESTED, "parameters.width=0.2", f"scheme.order={order}", f"time.method={method}"]
    coarse, fine = (
        solver.run(
            tmp_path / str(n),
            *settings,
            f"grid.shape=[{n + 1},{n + 1}]",
            f"time.step={1 / n}",
            "time.end=0.25",
        )
        for n in (32, 64)
    )
    assert fine.series["levels"][-1] == 2
    for column in ("error_u", "error_w"):
        assert np.log2(coarse.series[column][-1] / fine.series[column][-1]) > order - 0.2


@pytest.mark.long
def test_a_source_a_500th_of_the_box_wide_needs_a_100th_of_the_points(operator2d, tmp_path):
    narrow = "parameters.width=0.002"
    run = operator2d.run(tmp_path / "refined", narrow, "refine.levels=6", "refine.tolerance=1e-6")
    # The error of the five-point stencil at the peak of a Gaussian is h^2 / (4 width^2).
    spacing = 1 / (64 * 2**6)
    assert run.series["error"][0] < 2 * spacing**2 / (4 * 0.002**2)
    assert run.series["points"][0] < 0.01 / spacing**2


@pytest.mark.long
def test_a_steady_problem_is_not_refined_along_walls_where_it_vanishes(operator2d, tmp_path):
    run = operator2d.run(tmp_path, "parameters.width=0.01", "refine.levels=5", "refine.tolerance=1e-6")
    rows = np.genfromtxt(run.path / "boxes.csv", delimiter=",", names=True)
    assert list(rows["level"]) == list(range(6))


def test_twelve_levels_converge_at_a_fifth_a_cycle(operator2d, tmp_path):
    halves = [0.4 / 2**level for level in range(1, 13)]
    run = operator2d.run(tmp_path, *boxes(*([0.45 - d, 0.45 + d, 0.52 - d, 0.52 + d] for d in halves)))
    residuals = run.record["initial_residuals"]
    assert run.series["levels"][0] == 12
    assert (residuals[6] / residuals[1]) ** (1 / 5) <= 0.2  # later cycles meet round-off on the finest level


def test_moving_boxes_are_as_good_as_a_uniform_grid(known, tmp_path):
    refined = known.run(tmp_path / "refined", *MOVING, "grid.shape=[33,33]")
    uniform = known.run(tmp_path / "uniform", *HILL, "time.step=0.02", "grid.shape=[129,129]")
    assert refined.series["error_u"][-1] < 1.5 * uniform.series["error_u"][-1]
    assert refined.series["points"].max() < 0.5 * 129**2
    assert len(set(np.genfromtxt(refined.path / "boxes.csv", delimiter=",", names=True)["t"])) > 2


@pytest.mark.parametrize("steps", ["time.step=0.02", "time.tolerance=1e-4"])
def test_a_resumed_run_is_the_unbroken_one_across_regrids(known, tmp_path, steps):
    settings = [*MOVING, steps, "output.checkpoint_every=0.5"]
    whole = known.run(tmp_path / "whole", *settings)
    broken = known.run(tmp_path / "broken", *settings, "time.end=0.5")
    known.resume(broken, "time.end=1")
    for name in ("series.csv", "boxes.csv"):
        assert broken.contents()[name] == whole.contents()[name]


def test_dissipation_can_start_on_resuming(known, tmp_path):
    whole = known.run(tmp_path / "whole", *MOVING).series
    damped = known.run(tmp_path / "damped", *MOVING, "scheme.dissipation=0.1").series
    run = known.run(tmp_path / "late", *MOVING, "time.end=0.5")
    warning = known.resume(run, "time.end=1", "scheme.dissipation=0.1").stderr
    assert "scheme.dissipation" in warning
    assert "will differ from an unbroken one" in warning
    before = whole["t"] <= 0.5
    np.testing.assert_array_equal(run.series["error_u"][before], whole["error_u"][before])
    # For half the time, it does part of what it does throughout.
    least, most = sorted(each["error_u"][-1] for each in (whole, damped))
    assert least < run.series["error_u"][-1] < most


def test_threads_change_nothing_and_ranks_only_round_off(known, tmp_path):
    settings = [*MOVING, "grid.shape=[65,65]", "time.end=0.3"]
    alone = known.run(tmp_path / "alone", *settings, "--threads", "1")
    threaded = known.run(tmp_path / "threaded", *settings, "--threads", "3")
    shared = known.run(tmp_path / "shared", *settings, ranks=3)
    assert threaded.contents()["series.csv"] == alone.contents()["series.csv"]
    assert shared.series["error_u"] == pytest.approx(alone.series["error_u"], rel=1e-3, abs=1e-12)


@pytest.mark.long
def test_a_pulse_leaves_a_fine_box_with_little_reflection_and_nothing_grows(pulse, tmp_path):
    settings = [*boxes([0.25, 0.75]), "parameters.width=0.1", "output.series_every=0.5", "time.end=100"]
    series = pulse.run(tmp_path, *settings, "time.courant=2", "accuracy.limit=0").series  # its phase drifts
    assert series["leftward"][1] < 1e-3
    assert series["energy"] == pytest.approx(series["energy"][0], rel=1e-3)


def test_a_run_that_wants_more_levels_says_so_once(known, tmp_path):
    run = known.run(tmp_path, *MOVING, "refine.levels=1", "accuracy.limit=0")
    assert sum("refine.levels" in warning for warning in run.record["warnings"]) == 1


@pytest.mark.parametrize("bbox", [[0.5, 0.2, 0, 1], [0, 2, 0, 1]])
def test_a_bad_box_is_refused(known, tmp_path, bbox):
    assert "refine.box.1.bbox" in known(known.file, "--out", tmp_path, *boxes(bbox), status=2).stderr


@pytest.mark.parametrize("method", ["crank_nicolson", "rk4", "esdirk4"])
def test_boxes_split_and_merge_across_a_periodic_end_with_each_method(pulse, tmp_path, method):
    settings = [*PARTING, f"time.method={method}"]
    refined = pulse.run(tmp_path / "refined", *settings, *ADAPTIVE)
    uniform = pulse.run(tmp_path / "uniform", *settings, "grid.shape=[513]")
    assert refined.series["error"].max() < 1.5 * uniform.series["error"].max()
    rows = np.genfromtxt(refined.path / "boxes.csv", delimiter=",", names=True)
    finest = rows[rows["level"] == 2]

    def refined_places(t):
        now = finest[finest["t"] == finest["t"][finest["t"] <= t].max()]
        holds = (any(0 <= 512 * x - box["x_first"] < box["x_count"] for box in now) for x in PLACES)
        return list(compress(PLACES, holds))

    assert [refined_places(t) for t in (0, 0.25, 0.5)] == [[0.5], [0.25, 0.75], [0.01, 0.99]]


def test_a_refined_line_runs_on_several_ranks(pulse, tmp_path):
    alone, shared = (pulse.run(tmp_path / str(n), *PARTING, *ADAPTIVE, ranks=n) for n in (1, 2))
    assert shared.contents()["boxes.csv"] == alone.contents()["boxes.csv"]
    assert shared.series["error"] == pytest.approx(alone.series["error"], rel=1e-6, abs=1e-12)


def first_mesh(solver, *settings):
    """Its bytes, points and finest level, as --check gives them."""
    printed = solver(solver.file, "--check", *settings).stdout
    found = re.search(
        r"^# first mesh: .*\((\d+) bytes\) for (\d+) points, down to level (\d+)", printed, re.M
    )
    return map(int, found.groups())


def test_a_mesh_that_outgrows_its_memory_stops_with_a_checkpoint_and_goes_on_with_more(pulse, tmp_path):
    settings = [*PARTING, *ADAPTIVE]
    size, _, _ = first_mesh(pulse, *settings)
    whole = pulse.run(tmp_path / "whole", *settings)
    cut = pulse.run(tmp_path / "cut", *settings, f"refine.memory={2.3 * size}")
    record = cut.record
    assert record["status"] == "stopped"
    assert "refine.memory" in record["message"]
    assert 0 < record["checkpoint_step"] == record["steps"] < whole.record["steps"]
    pulse.resume(cut, "refine.memory=1e9")
    for name in ("series.csv", "boxes.csv"):
        assert cut.contents()[name] == whole.contents()[name]


@pytest.mark.parametrize("advice", ["refine.tolerance=0.02", "refine.levels=1"])
def test_a_mesh_that_has_outgrown_its_memory_goes_on_as_advised(pulse, tmp_path, advice):
    settings = [*PARTING, *ADAPTIVE]
    size, _, _ = first_mesh(pulse, *settings)
    run = pulse.run(tmp_path, *settings, f"refine.memory={2.3 * size}")
    assert advice.partition("=")[0] in run.record["message"]
    pulse.resume(run, advice, "accuracy.limit=0")
    assert run.record["status"] == "done"


def test_a_limit_on_the_mesh_does_not_choose_the_solver(layers, tmp_path):
    size = int(re.search(r"\((\d+) bytes", layers(layers.file, "--check").stdout)[1])
    limited = layers.run(tmp_path / "limited", f"refine.memory={1.1 * size}")
    np.testing.assert_array_equal(limited.arrays()["u"], layers.run(tmp_path / "free").arrays()["u"])


def test_boxes_are_replayed_however_their_table_was_saved(pulse, tmp_path):
    first = pulse.run(tmp_path / "first", *PARTING, *ADAPTIVE)
    text, file = (first.path / "boxes.csv").read_text(), tmp_path / "boxes.csv"
    header, *rows = text.splitlines()
    quoted = ", ".join(f'"{name}"' for name in header.split(","))
    for saved, encoding, newline in [
        (text, "utf-8-sig", "\r\n"),
        (text + "\n,,,\n", "utf-16", "\r\n"),
        ("\n".join([quoted, *rows]), "utf-8", "\r"),
    ]:
        file.write_text(saved, encoding=encoding, newline=newline)
        again = pulse.run(tmp_path / "again", "--overwrite", *PARTING, ADAPTIVE[0], f"refine.replay={file}")
        assert (again.path / "boxes.csv").read_text().splitlines()[:3] == [header, *rows[:2]]
    for saved, words in [
        (text.replace(",", ";"), "commas"),
        ("\n".join([header, rows[0], *rows[:0:-1]]), "order"),
    ]:
        file.write_text(saved)
        assert words in pulse(pulse.file, "--check", *PARTING, f"refine.replay={file}", status=2).stderr


def test_check_finds_the_first_mesh_and_refuses_one_that_would_not_fit(operator2d, tmp_path):
    settings = ["parameters.width=0.01", "refine.levels=5", "refine.tolerance=1e-6"]
    size, points, level = first_mesh(operator2d, *settings)
    run = operator2d.run(tmp_path, *settings)
    assert (points, level) == (run.series["points"][0], run.series["levels"][0])
    refusal = operator2d(operator2d.file, "--check", *settings, f"refine.memory={0.9 * size}", status=2)
    assert "refine.levels" in refusal.stderr


@pytest.mark.long
def test_check_foretells_the_memory_of_an_adaptive_mesh(known, tmp_path):
    settings = [*HILL, "grid.shape=[65,65]", "refine.levels=5", "refine.tolerance=3e-8", "time.end=5e-6"]
    # One step, since the mesh changes before the next and two are then held at once.
    settings += ["time.step=5e-6", "output.slices_every=0", "output.checkpoint_every=0"]
    size, _, _ = first_mesh(known, *settings)
    refined, bare = (known.run(tmp_path / str(n), *settings, f"refine.levels={n}").record for n in (5, 0))
    assert refined["peak_memory_bytes"] - bare["peak_memory_bytes"] == pytest.approx(size, rel=0.3)


@pytest.mark.long
def test_a_far_field_is_taken_from_the_finest_data_and_reaches_a_box_on_a_face(solver_of, root, tmp_path):
    charge = solver_of(root / "tests/runs/solver/models/charge.toml")
    mesh = boxes([-1, 2, -1, 1, -1, 1], [-0.375, 0.75, -0.75, 0.5, -0.625, 0.625])
    coarse, fine = (
        charge.run(tmp_path / str(n), *mesh, f"grid.shape={[n] * 3}").series["error"][0] for n in (17, 33)
    )
    assert fine < 0.01
    assert np.log2(coarse / fine) > 1.8


@pytest.mark.long
@pytest.mark.parametrize("faces", ["neumann", "robin"])
def test_boxes_in_a_corner_keep_the_order_under_each_condition(solver_of, root, tmp_path, faces):
    solver = solver_of(root / "tests/runs/multigrid/conditions.toml")
    mesh = boxes([0, 0.5, 0, 0.5, 1, 1.5], [0, 0.25, 0.25, 0.5, 1, 1.25])
    coarse, fine = (
        solver.run(tmp_path / str(n), *mesh, f"boundary.faces={faces}", f"grid.shape={[n] * 3}").series
        for n in (17, 33)
    )
    assert np.log2(coarse["error"][0] / fine["error"][0]) > 1.8
