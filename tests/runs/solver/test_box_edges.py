"""What passes the edge of a refined box: high derivatives, coefficients that jump, and linear solves."""

from pathlib import Path

import h5py
import numpy as np
import pytest

pytestmark = pytest.mark.long
MODELS = Path(__file__).parent / "models"


def with_jump(folder, points):
    """Settings for a grid on [0, 1] whose k, from a file, goes from 1 to 1000 just beyond the middle."""
    with h5py.File(folder / f"{points}.h5", "w") as file:
        file["k"] = np.where(np.linspace(0, 1, points) < 0.501, 1.0, 1000.0)
    return [f"grid.shape=[{points}]", f"initial.file={folder}/{points}.h5"]


@pytest.mark.parametrize("order", [2, 4])
def test_a_sixth_derivative_keeps_the_order(solver_of, tmp_path, order):
    steep = solver_of(MODELS / "steep.toml", [f"scheme.order={order}"])
    coarse, fine = (
        steep.run(tmp_path / str(n), f"scheme.order={order}", *with_jump(tmp_path, n)).series["error"][0]
        for n in (33, 65)
    )
    assert np.log2(coarse / fine) > order - 0.2


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("level", [1, 2])
def test_odd_derivatives_keep_the_order_and_leave_no_ripples(solver_of, tmp_path, order, level):
    # Each level has its own box, since one that Kaup adds would narrow with the spacing.
    boxes = ["{level=1, bbox=[-0.75,0.5]}", "{level=2, bbox=[-0.5,0.25]}"][:level]
    settings = [f"scheme.order={order}", f"refine.box=[{','.join(boxes)}]"]
    airy = solver_of(MODELS / "airy.toml", settings[:1])
    coarse, fine = (
        airy.run(tmp_path / str(n), *settings, f"grid.shape=[{n}]", f"time.step={0.125 / (n - 1)}").series
        for n in (65, 129)
    )
    for field in ("plain", "varying", "fifth", "split"):
        assert np.log2(coarse[f"{field}_error"].max() / fine[f"{field}_error"].max()) > order - 0.2, field
        # The independent residual is of first order at least, unless it sees ripples.
        assert np.log2(coarse[f"ires_{field}"][-1] / fine[f"ires_{field}"][-1]) > 0.8, field
    assert fine["total"] == pytest.approx(fine["total"][0], rel=1e-9)


@pytest.mark.parametrize("box", ["[-0.5,0.25]", "[-1,0]", "[0,1]"])
def test_a_third_derivative_keeps_the_order_between_walls(solver_of, tmp_path, box):
    flume = solver_of(MODELS / "flume.toml")
    coarse, fine = (
        flume.run(tmp_path / str(n), f"refine.box.1.bbox={box}", f"grid.shape=[{n}]").series["error"].max()
        for n in (129, 257)
    )
    assert np.log2(coarse / fine) > 1.8


@pytest.mark.parametrize("level", [1, 2])
def test_a_coefficient_from_a_file_stays_within_its_bounds(solver_of, tmp_path, level):
    steep = solver_of(MODELS / "steep.toml")
    row = steep.run(tmp_path / "run", *with_jump(tmp_path, 33), f"refine.box.1.level={level}").series[0]
    assert (row["least"], row["beside"], row["most"]) == (1, 1, 1000)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7])
def test_a_layer_that_no_coarse_level_resolves_is_solved_at_any_tolerance(solver_of, tmp_path, tolerance):
    run = solver_of(MODELS / "boundary_layer.toml").run(tmp_path, f"refine.tolerance={tolerance}")
    # The tolerance bounds a fourth difference, and the error goes as the spacing squared.
    assert run.series["error"][0] < tolerance**0.5


def test_a_tighter_tolerance_gives_a_smaller_error_beside_an_insulated_wall(solver_of, tmp_path):
    spots = solver_of(MODELS / "spots.toml")
    loose, tight = (
        spots.run(tmp_path / str(n), f"refine.tolerance=1e-{n}").series["error"][0] for n in (6, 9)
    )
    assert tight < min(loose / 20, 1e-4)


def test_boxes_that_follow_a_soliton_cost_few_more_steps(solver_of, tmp_path):
    kdv = solver_of(MODELS / "kdv.toml")
    refined = kdv.run(tmp_path / "refined", "refine.levels=3", "output.checkpoint_every=5")
    uniform = kdv.run(tmp_path / "uniform", "grid.shape=[513]", "output.checkpoint_every=5")
    assert refined.series["levels"].max() == 2
    assert refined.steps("checkpoint")[-1] < 1.5 * uniform.steps("checkpoint")[-1]
    assert refined.series["error"][-1] < 1.5 * uniform.series["error"][-1]


def test_a_method_that_damps_nothing_finds_no_ripples(solver_of, tmp_path):
    kdv, settings = solver_of(MODELS / "kdv.toml"), ["time.method=crank_nicolson", "time.tolerance=1e-4"]
    refined = kdv.run(tmp_path / "refined", *settings, "refine.levels=3").series
    uniform = kdv.run(tmp_path / "uniform", *settings, "grid.shape=[513]").series
    assert refined["ires_u"][-1] < 2 * uniform["ires_u"][-1]


def test_a_run_with_one_matrix_for_its_mesh_resumes_exactly(solver_of, tmp_path):
    kdv, settings = solver_of(MODELS / "kdv.toml"), ["refine.levels=3", "output.series_every=1"]
    unbroken = kdv.run(tmp_path / "unbroken", *settings, "time.end=4")
    resumed = kdv.run(tmp_path / "resumed", *settings, "time.end=2")
    kdv.resume(resumed, "time.end=4")
    assert resumed.contents()["series.csv"] == unbroken.contents()["series.csv"]


def test_round_off_in_a_sixth_derivative_ends_the_refinement(solver_of, tmp_path):
    steep = solver_of(MODELS / "steep.toml")
    settings = [*with_jump(tmp_path, 33), "refine.levels=12"]
    loose, tight = (steep.run(tmp_path / str(n), *settings, f"refine.tolerance=1e-{n}") for n in (5, 13))
    assert tight.series["error"][0] < loose.series["error"][0] / 4
    # The equation is linear, so the solver must notice round-off, and not wander until its iterations end.
    assert len(tight.record["initial_residuals"]) < 20


@pytest.mark.parametrize("seam", [0.49, 0.5, 0.505, 0.52])
def test_a_box_may_end_at_a_jump(layers, tmp_path, seam):
    box = ["refine.box.1.level=1", "refine.box.1.bbox=[0.5,0.75,0.25,0.75]", f"parameters.seam={seam}"]
    # The field is linear on each side, so only interpolation across its kink could err.
    assert layers.run(tmp_path, *box).series["error"][0] < 1e-7


@pytest.mark.parametrize(("level", "ranks"), [(1, 1), (3, 1), (2, 2)])
def test_a_jump_may_cross_a_box(layers, tmp_path, level, ranks):
    box = [f"refine.box.1.level={level}", "refine.box.1.bbox=[0.3,0.7,0.4,0.5]", "parameters.seam=0.47"]
    row = layers.run(tmp_path, *box, ranks=ranks).series[0]
    assert row["error"] < 1e-7
    assert row["points"] < 0.7 * (64 * 2**level) ** 2 + 65**2


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_box_may_end_at_a_jump_from_a_file(solver_of, tmp_path, ranks):
    stack = solver_of(MODELS / "stack.toml")
    ending, covering = (
        stack.run(
            tmp_path / str(end), *with_jump(tmp_path, 65), f"refine.box.1.bbox=[{end},0.8]", ranks=ranks
        ).series[0]
        for end in (0.5, 0.2)
    )
    # In series, the layers' resistances add. The file places the jump to within a cell.
    assert covering["slope"] == pytest.approx(1 / (0.5 + 0.5 / 1000), rel=2 / 64)
    assert ending["slope"] == pytest.approx(covering["slope"], rel=1e-7)


@pytest.mark.parametrize("box", ["[0,60]", "[-60,0]"])
def test_a_wave_of_16_points_reflects_less_than_a_thousandth(solver_of, tmp_path, box):
    trains = solver_of(MODELS / "trains.toml")
    row = trains.run(tmp_path, f"refine.box=[{{level=1, bbox={box}}}]").series[-1]
    for field in ("plain", "flux", "p", "q"):
        assert row[f"{field}_ahead"] == pytest.approx(1, abs=0.02)
        assert row[f"{field}_behind"] < 1e-3, field
