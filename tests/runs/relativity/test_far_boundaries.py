"""The stars' mass and lapse are those of infinite space, wherever the box lies."""

import json
import re

import pytest

from kaup.codegen.errors import InputError, RunError
from kaup.solver import resolved_parameters

pytestmark = pytest.mark.long
# From the radial equations, as in Mundim (2010)
STAR, MASS, LAPSE = {"phi0": 0.06}, 0.62513, 0.74613
# The steps that measure the residuals are then cheap.
SETTINGS = ("scheme.order=4", "time.step=0.001", "boundary.matter=zero")


def suggested(refusal):
    return "grid.bbox=" + re.search(r"grid\.bbox = (\[.*\])", str(refusal.value))[1]


@pytest.mark.parametrize("walls", ["open", "robin"])
@pytest.mark.parametrize("place", [[112, 112, 152], [132, 132, 132]])
def test_a_star_anywhere_in_a_box_that_leaves_out_the_origin(evolve, cfa_file, walls, place):
    file = cfa_file(33, 32, stars=[STAR | {"position": place}])
    settings = [f"grid.bbox={[100, 164] * 3}", f"boundary.metric={walls}", "refine.levels=2"]
    run = evolve(file, *SETTINGS, "boundary.matter=outgoing", "parameters.points_per_star=12", *settings)
    assert run.series["adm_mass"][0] == pytest.approx(MASS, rel=2e-3)
    assert run.series["alpha_min"][0] == pytest.approx(LAPSE, rel=2e-3)
    assert run.info["initial_cycles"] < 30


@pytest.mark.parametrize("model", ["cfa", "xcfc"])
def test_two_stars_in_opposite_corners(evolve, cfa_file, model):
    file = cfa_file(33, 48, stars=[STAR | {"position": [side * 36] * 3} for side in (1, -1)])
    settings = [*SETTINGS, f"model={model}", "refine.levels=2"]
    near, far = (
        evolve(file, *settings),
        evolve(file, *settings, f"grid.bbox={[-192, 192] * 3}", "refine.levels=4"),
    )
    for name in ("adm_mass", "alpha_min"):
        assert near.series[name] == pytest.approx(far.series[name], rel=1e-3)


@pytest.mark.parametrize("walls", ["open", "robin"])
def test_a_fast_star_has_the_mass_that_lies_outside_the_box(evolve, cfa_file, walls):
    file = cfa_file(33, 16, ["y", "z"], stars=[STAR | {"velocity": [0.5, 0, 0]}])
    settings = [*SETTINGS, f"boundary.metric={walls}", "parameters.points_per_star=100"]
    near = evolve(file, *settings, "refine.levels=0")
    box = "refine.box=[{level = 2, bbox = [-16, 16, -16, 16, -16, 16]}]"
    far = evolve(file, *settings, f"grid.bbox={[-64, 64] * 3}", box)
    assert near.series["adm_mass"] == pytest.approx(far.series["adm_mass"], rel=2e-3)


FAST_LUMP = {"amplitude": 0.05, "width": [3, 3, 3], "frequency": 1.1, "wavevector": [0.9, 0, 0]}


@pytest.mark.parametrize(
    "matter",
    [
        {
            "stars": [
                STAR | {"position": [side * 24, 0, 0], "velocity": [side / -2, 0, 0]} for side in (1, -1)
            ]
        },
        {"gaussians": [FAST_LUMP | {"position": [26, 0, 0]}]},
    ],
)
def test_each_lump_has_its_own_mass_outside_the_box(evolve, cfa_file, matter):
    file = cfa_file(33, 16, ["y", "z"], **matter)
    settings = [*SETTINGS, "accuracy.estimate=false", "grid.shape=[73,33,33]"]
    near = evolve(file, *settings, "grid.bbox=[-36,36,-16,16,-16,16]")
    box = "refine.box=[{level = 2, bbox = [-36, 36, -16, 16, -16, 16]}]"
    far = evolve(file, *settings, "grid.bbox=[-144,144,-64,64,-64,64]", box)
    for name in ("adm_mass", "alpha_min"):
        assert near.series[name] == pytest.approx(far.series[name], rel=2e-3)


HEAVY = ("potential=solitonic", "parameters.sigma=0.05", "star.1.phi0=0.04", "star.1.scale=1", "time.end=0")


def test_a_heavy_stars_lapse_is_that_of_the_other_slicing(evolve):
    """The polar slicing's condition, alpha = 1/a, is exact outside a star."""
    settings = [*HEAVY, "grid.shape=[2001]", "grid.bbox=[0,40]", "time.step=0.001"]
    maximal, polar = (evolve(f"{name}.toml", *settings) for name in ("maximal_isotropic", "polar_areal"))
    assert maximal.series["alpha_min"] == pytest.approx(polar.series["alpha_min"], rel=2e-3)


@pytest.mark.parametrize("model", ["polar_areal", "maximal_isotropic"])
def test_a_cut_star_is_refused_with_a_radius_that_holds_it(evolve, model):
    settings = [f"{model}.toml", "star.1.phi0=0.02", "star.1.scale=1", "time.end=0"]
    with pytest.raises(InputError, match=r"grid\.bbox: cuts off .* of star\.1") as refusal:
        evolve(*settings, "grid.bbox=[0,12]")
    assert evolve(*settings, suggested(refusal)).series["adm_mass"][0] == pytest.approx(0.47514, rel=2e-3)


@pytest.mark.parametrize("walls", ["open", "frozen"])
def test_a_cut_star_is_refused_in_three_dimensions(cfa_file, walls):
    file = cfa_file(33, 20, stars=[STAR, STAR | {"position": [0, 16, 0]}])
    with pytest.raises(InputError, match=r"grid\.bbox: cuts off .* of star\.2") as refusal:
        resolved_parameters(file, [f"boundary.metric={walls}"])
    bbox = resolved_parameters(file, [suggested(refusal)])["grid"]["bbox"]
    assert bbox[3] > 20
    assert bbox[:3] + bbox[4:] == [-20, 20, -20, -20, 20]


def test_robin_walls_are_refused_where_the_stars_are_no_monopole(evolve, cfa_file):
    file = cfa_file(
        33, 40, ["x", "y", "z"], stars=[STAR | {"position": [side * 30, 0, 0]} for side in (1, -1)]
    )
    with pytest.raises(InputError, match="too small for Robin walls") as refusal:
        evolve(file, "boundary.metric=robin", "grid.bbox=[-40,40,-12,12,-12,12]")
    bbox = suggested(refusal)
    shape = [2 * round(half / 1.5) + 1 for half in json.loads(bbox.partition("=")[2])[1::2]]
    robin, exact = (
        evolve(file, *SETTINGS, bbox, f"grid.shape={shape}", f"boundary.metric={walls}")
        for walls in ("robin", "open")
    )
    assert robin.series["alpha_min"] == pytest.approx(exact.series["alpha_min"], rel=2e-3)


def test_robin_walls_around_a_file_are_refused_with_its_centre_of_mass(evolve, cfa_file, tmp_path):
    settings = [
        *SETTINGS,
        "accuracy.estimate=false",
        "grid.shape=[49,33,33]",
        "grid.bbox=[-12,48,-20,20,-20,20]",
    ]
    exact = evolve(cfa_file(33, 20, ["y", "z"], stars=[STAR]), *settings, "output.fields_every=1")
    (fields,) = tmp_path.glob("run0/fields_*.h5")
    settings = [cfa_file(33, 20, ["y", "z"]), *settings, f"initial.file={fields}", "boundary.metric=robin"]
    with pytest.raises(InputError, match="not its centre of mass") as refusal:
        evolve(*settings)
    (centre,) = re.findall(r"parameters\.wall_centre_. = \S+", str(refusal.value))
    robin = evolve(*settings, centre.replace(" ", ""), "output.fields_every=1")
    # Data that was solved between other walls must not send the solver after another solution.
    again = evolve(
        *settings, f"initial.file={next(tmp_path.glob('run2/fields_*.h5'))}", "boundary.metric=open"
    )
    for name in ("adm_mass", "alpha_min"):
        assert robin.series[name] == pytest.approx(exact.series[name], rel=2e-3)
        assert again.series[name] == pytest.approx(exact.series[name], rel=1e-6)


@pytest.mark.parametrize("setting", ["width=10", "width=0", "width=-0.2", "strength=-1"])
def test_an_absorber_that_would_fill_the_box_or_feed_waves_is_refused(cfa_file, setting):
    with pytest.raises(InputError, match=f"parameters.absorber_{setting.partition('=')[0]}: .*; give"):
        resolved_parameters(cfa_file(33, 20, stars=[STAR]), [f"parameters.absorber_{setting}"])


def test_a_centre_off_a_mirror_is_refused(cfa_file):
    file = cfa_file(33, 20, ["half_turn"], stars=[STAR])
    assert resolved_parameters(file, ["parameters.wall_centre_z=1"])["parameters"]["wall_centre_z"] == 1
    with pytest.raises(InputError, match=r"wall_centre_y: breaks the symmetry half_turn"):
        resolved_parameters(file, ["parameters.wall_centre_y=1"])


@pytest.mark.parametrize("walls", ["open", "robin"])
def test_a_star_in_a_corner_resumes_as_the_unbroken_run(kaup, cfa_file, tmp_path, walls):
    file = cfa_file(25, 24, stars=[STAR | {"position": [12, 12, -12], "velocity": [-0.1, 0, 0]}])
    settings = [f"boundary.metric={walls}", "time.step=0.5", "output.series_every=1"]
    settings += ["accuracy.limit=0", "accuracy.estimate=false"]
    kaup.run(file, tmp_path / "whole", *settings, "time.end=4", flags=["--ranks", 2])
    kaup.run(file, tmp_path / "parts", *settings, "time.end=2", flags=["--ranks", 2])
    kaup("resume", tmp_path / "parts", "--no-plot", "--ranks", 2, "--set", "time.end=4")
    assert (tmp_path / "parts/series.csv").read_bytes() == (tmp_path / "whole/series.csv").read_bytes()


def test_a_first_solve_gives_up_where_there_is_no_solution(evolve, cfa_file):
    """The lump raises psi so far that the star's own term, psi^5 U, outweighs the Laplacian."""
    lump = {"amplitude": 0.001, "width": [1.5] * 3, "frequency": 12000}
    with pytest.raises(RunError, match=r"the solve for \w*psi did not converge.*may have no solution"):
        evolve(cfa_file(33, 10, stars=[{"phi0": 0.09}], gaussians=[lump]), "model=xcfc")
