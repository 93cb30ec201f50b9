"""Multigrid's factor per cycle, from the residuals of a run's first solve.

A cycle has three sweeps, and should gain as much as local Fourier analysis gives the textbook's with three.
"""

from pathlib import Path

import numpy as np
import pytest
from tests.references.multigrid import laplacian, two_grid_factor, vector_laplacian

from kaup import load

LONG = pytest.mark.long


@pytest.fixture
def solve(kaup, root, tmp_path):
    def solve(file, points, *settings, flags=()):
        shape = [points] * 3 if isinstance(points, int) else points
        kaup.run(
            root / "params" / file, tmp_path, f"grid.shape={shape}", *settings, flags=["--overwrite", *flags]
        )
        return load(tmp_path)

    return solve


def factor(run):
    """Over the last three cycles, when only the slowest error is left."""
    residuals = run.info["initial_residuals"]
    assert len(residuals) > 6
    return (residuals[-1] / residuals[-4]) ** (1 / 3)


def of_the_metric(order=2):
    """The five equations are coupled by lower derivatives only, so the slowest of them sets the rate."""
    return max(two_grid_factor(operator, 3, 3, order) for operator in (laplacian, vector_laplacian))


def expect_the_textbooks_rate(found, textbook, ceiling):
    """Where Kaup is known to fall short. No theory gives the ceiling, which keeps the loss from growing."""
    assert found <= ceiling
    if found > textbook:
        pytest.xfail(f"a cycle leaves {found:.3f} of the residual, and the textbook's {textbook:.3f}")


@pytest.mark.parametrize(
    ("file", "points"),
    [
        ("gaussian.toml", 33),
        ("gaussian.toml", 65),
        ("mundim2010/head_on.toml", [81, 41, 41]),
        pytest.param("gaussian.toml", 129, marks=LONG),
        pytest.param("mundim2010/orbit_009.toml", 113, marks=LONG),
    ],
)
def test_the_five_coupled_equations_have_the_textbooks_rate(solve, file, points):
    assert factor(solve(file, points, "time.end=0", "scheme.tolerance=1e-12")) <= of_the_metric()


def orbit_factor(solve, *settings):
    tight = ["time.end=0", "scheme.tolerance=1e-13", "initial.method=lorentz"]
    return factor(solve("examples/orbit.toml", 49, *tight, *settings))


def test_open_boundaries_keep_the_rate(solve):
    frozen = orbit_factor(solve, "scheme.order=2", "boundary.metric=frozen")
    assert orbit_factor(solve, "scheme.order=2") <= min(of_the_metric(), 1.1 * frozen)


@LONG
def test_open_boundaries_at_fourth_order(solve):
    expect_the_textbooks_rate(orbit_factor(solve, "scheme.order=4"), of_the_metric(4), 0.25)


def test_a_star_between_robin_faces(solve):
    settings = ["time.end=0", "scheme.tolerance=1e-11", "boundary.metric=robin", "grid.symmetry=[x, y, z]"]
    run = solve("mundim2010/star_006.toml", 65, *settings)
    expect_the_textbooks_rate(factor(run), of_the_metric(), 0.21)


def assert_costs_little_more(awkward, plain):
    """A matrix would take few iterations, and far more memory."""
    assert awkward["initial_cycles"] <= 2 * plain["initial_cycles"]
    assert awkward["peak_memory_bytes"] <= 3 * plain["peak_memory_bytes"]


@pytest.mark.long
@pytest.mark.parametrize("order", [4, 2])
@pytest.mark.parametrize("bbox", [[-20, 20] * 3, [-11, 69] * 3])
def test_robin_faces_cost_little_more_than_open_ones(solve, order, bbox):
    settings = [
        "time.end=0",
        "time.step=0.001",
        f"scheme.order={order}",
        "grid.symmetry=[]",
        "accuracy.estimate=false",
    ]
    settings += ["accuracy.limit=0", "star.1.velocity=[0.05,0.02,0]"]
    plain = solve("mundim2010/star_006.toml", 33, *settings, "boundary.metric=open").info
    robin = solve(
        "mundim2010/star_006.toml", 33, *settings, "boundary.metric=robin", f"grid.bbox={bbox}"
    ).info
    assert_costs_little_more(robin, plain)


@pytest.mark.parametrize("shape", [[33, 17, 9], pytest.param([65, 65, 9], marks=LONG)])
def test_refined_cells_of_unequal_sides_need_no_more_cycles(solve, shape):
    settings = [
        "refine.box=[{level = 2, bbox = [-0.3, 0.3, -0.3, 0.3, -0.3, 0.3]}]",
        f"grid.bbox={[-1, 1] * 3}",
    ]
    settings += ["accuracy.estimate=false", "accuracy.limit=0"]
    assert_costs_little_more(
        solve("poisson.toml", shape, *settings).info, solve("poisson.toml", 33, *settings).info
    )


@pytest.mark.long
@pytest.mark.parametrize("frequency", [20000, 2000000])
def test_a_strong_source_costs_little_more_than_a_weak_one(solve, tmp_path_factory, frequency):
    file = tmp_path_factory.mktemp("lump") / "lump.toml"
    file.write_text(
        'model = "xcfc"\ntime = { end = 0, step = 1e-6 }\nscheme.order = 4\n'
        'grid = { bbox = [-16, 16, -16, 16, -16, 16], symmetry = ["x", "y", "z"] }\n'
        "accuracy = { estimate = false, limit = 0 }\ngaussian = [{ amplitude = 0.001, width = [1, 1, 1] }]\n"
    )
    # On one mesh, since the stronger source would ask for a larger one
    boxes = ",".join(f"{{level={n}, bbox={[-(2 ** (4 - n)), 2 ** (4 - n)] * 3}}}" for n in (1, 2, 3))
    strong, weak = (
        solve(file, 33, f"refine.box=[{boxes}]", f"gaussian.1.frequency={each}").info
        for each in (frequency, 2000)
    )
    assert_costs_little_more(strong, weak)


@pytest.mark.long
@pytest.mark.parametrize(("faces", "ceiling"), [("dirichlet", 0.09), ("neumann", 0.19), ("robin", 0.19)])
def test_each_condition_keeps_the_order_and_the_manuals_rate(solve, faces, ceiling):
    file = Path(__file__).with_name("conditions.toml")
    errors, factors = [], []
    for points in (33, 65):
        run = solve(file, points, f"boundary.faces={faces}")
        errors.append(run.series["error"][0])
        factors.append(factor(run))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)
    expect_the_textbooks_rate(np.max(factors), two_grid_factor(laplacian, 3, 3), ceiling)


@pytest.mark.long
@pytest.mark.parametrize("finest", [65, 129])
def test_compactified_coordinates_need_hardly_more_cycles_on_a_finer_grid(solve, finest):
    coarse, fine = (solve("poisson_compact.toml", points).info["initial_cycles"] for points in (33, finest))
    assert fine <= coarse + 2


@pytest.mark.long
@pytest.mark.parametrize(("file", "shape"), [("poisson.toml", [65, 17, 33]), ("poisson_compact.toml", 33)])
def test_thin_shares_on_coarse_levels_change_nothing(solve, file, shape):
    settings = ["grid.bbox=[-2, 2, -0.5, 0.5, -1, 1]"] if file == "poisson.toml" else []
    alone = solve(file, shape, *settings).info["initial_residuals"]
    shared = solve(file, shape, *settings, flags=["--ranks", 5]).info["initial_residuals"]
    np.testing.assert_allclose(shared, alone, rtol=1e-6, atol=1e-11)


@LONG
@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("depth", [0, 4])
def test_a_radial_condition_keeps_the_order_under_cycles_and_under_newton(solve, order, depth):
    settings = [f"scheme.order={order}", f"parameters.depth={depth}"]
    far = Path(__file__).with_name("far.toml")
    coarse, fine = (solve(far, [points] * 2, *settings).series["error"][0] for points in (65, 129))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@LONG
@pytest.mark.parametrize("transfer", [0.02, 50])
def test_a_rule_on_a_coarse_grid_sees_the_evolved_fields(solve, transfer):
    settings = [f"parameters.transfer={transfer}", "scheme.tolerance=1e-11"]
    run = solve(Path(__file__).with_name("far.toml"), [65, 65], *settings)
    expect_the_textbooks_rate(factor(run), two_grid_factor(laplacian, 2, 3), 0.16)


@pytest.mark.parametrize("points", [65, 129])
def test_the_first_cycle_of_a_first_solve_reaches_the_truncation_error(solve, points):
    truncation = solve("poisson.toml", points).series["error"][0]
    run = solve("poisson.toml", points, "scheme.tolerance=1e3", "scheme.relative_tolerance=0.1")
    assert run.info["initial_cycles"] == 1
    assert run.series["error"][0] < 2 * truncation  # what is left to solve is below the truncation error
