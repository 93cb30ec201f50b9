"""Stars and unequal holes in ccz4 with its defaults, against conservation laws, Newton and cfa."""

import re

import numpy as np
import pytest

from kaup import InputError, load

pytestmark = pytest.mark.long
STAR = {"phi0": 0.04}


def box(points, half_widths, *symmetry):
    bbox = [side * half for half in np.broadcast_to(half_widths, 3).tolist() for side in (-1, 1)]
    return {"shape": np.broadcast_to(points, 3), "bbox": bbox, "symmetry": list(symmetry)}


@pytest.fixture
def ccz4(evolve, file_with):
    def run(grid, end=0, *settings, **tables):
        keys = {"model": "ccz4", "grid": grid, "time.end": end, **tables}
        return evolve(file_with(keys), "accuracy.estimate=false", *settings)

    return run


def modes(run):
    table = run.tables["psi4"]
    rows = zip(table["t"], table["l"], table["m"], table["re"] + 1j * table["im"], strict=True)
    return {(int(l), int(m)): value for t, l, m, value in rows if t == 0}


def test_a_wide_binary_moves_and_radiates_as_in_conformal_flatness(ccz4):
    """The walls' disturbance has reached the stars by the end."""
    pair = [STAR | {"position": [0, 15 * s, 0], "velocity": [-0.104 * s, 0, 0]} for s in (1, -1)]
    grid, finer = box(49, 42, "z", "half_turn"), {"box": [{"level": 1, "bbox": [-25, 25, -25, 25, -10, 10]}]}
    run = ccz4(grid, 30, "waves.radii=[32]", "output.series_every=6", star=pair, refine=finer)
    full, flat = run.series, ccz4(grid, 30, 'model="cfa"', "scheme.order=4", star=pair, refine=finer).series
    for column in "adm_mass", "noether_charge", "angular_momentum_z":
        assert full[column] == pytest.approx(flat[column][0], rel=2e-3), column
    own, other = (each["star1_y"][-1] - 1j * each["star1_x"][-1] for each in (full, flat))
    assert abs(own) == pytest.approx(abs(other), rel=0.01)
    # Two gauges may differ in the speed by the depth of the potential.
    assert np.angle(own) == pytest.approx(np.angle(other), rel=0.1)

    # Teukolsky's outgoing wave of a turning quadrupole, whose imaginary part has the sense of the orbit
    omega, quadrupole = -2 * np.angle(other) / 30, flat["quadrupole_xx"][0] - flat["quadrupole_yy"][0]
    s = 32j * omega
    wave = np.sqrt(4 * np.pi / 5) * quadrupole * omega**4 * np.exp(-s) * np.polyval([1.5, 3, 3, 2, 1], 1 / s)
    assert modes(run)[2, 2] == pytest.approx(wave, rel=0.05)
    assert np.isnan(full["radiated_energy"]).all()  # the news would give a hundred times the true energy


def test_a_rotating_star_keeps_one_unit_of_angular_momentum_for_each_boson(ccz4):
    series = ccz4(box([49, 49, 33], [36, 36, 24], "z"), 20, star=[{"phi0": 0.022608, "winding": 1}]).series
    assert series["angular_momentum_z"] == pytest.approx(series["noether_charge"], rel=0.01)
    assert series["adm_mass"] == pytest.approx(1.1195, rel=0.01)


def test_a_star_and_an_anti_star_keep_their_mass(ccz4):
    """No phase frame suits both, so the steps must follow the field's oscillation."""
    pair = [{"phi0": 0.03, "position": [7 * s, 0, 0], "anti": s > 0} for s in (-1, 1)]
    series = ccz4(box([49, 33, 33], [36, 24, 24], "y", "z"), 20, star=pair).series
    assert series["adm_mass"] == pytest.approx(series["adm_mass"][0], rel=2e-3)
    assert series["star2_x"][0] == pytest.approx(7, abs=0.05)


def test_two_stars_merge_when_they_do_in_conformal_flatness(ccz4):
    pair = [{"phi0": 0.005, "position": [21 * s, 0, 0]} for s in (-1, 1)]
    full, flat = (
        ccz4(box(49, 72, "x", "y", "z"), 450, f'model="{model}"', "scheme.order=4", star=pair).info["results"]
        for model in ("ccz4", "cfa")
    )
    assert full["merger_time"] == pytest.approx(flat["merger_time"], rel=0.1)


def test_a_star_beside_a_hole_starts_in_equilibrium(ccz4):
    bodies = {"star": [STAR | {"position": [-18, 0, 0]}], "puncture": [{"mass": 1, "position": [12, 0, 0]}]}
    run = ccz4(box(33, 64, "y", "z"), 1.6, "refine.levels=6", "output.series_every=0.4", **bodies)
    hole, star = run.series["horizon1_mass"][0], run.info["results"]["star1_initial_mass"]
    assert hole + star - run.series["adm_mass"] == pytest.approx(hole * star / 30, rel=0.05)
    assert run.series["star1_phi"] == pytest.approx(0.04, rel=2e-3)


def test_an_unstable_star_collapses_into_a_hole_of_its_mass(ccz4):
    star = [{"phi0": 0.1, "scale": 1.02}]
    series = ccz4(box(33, 32, "x", "y", "z"), 64, "refine.levels=5", star=star).series
    assert series["horizon1_mass"][-1] == pytest.approx(series["adm_mass"][0], rel=2e-3)
    assert series["adm_mass"] == pytest.approx(series["adm_mass"][0], rel=5e-3)


def test_two_stars_merge_and_collapse_with_their_totals_kept(evolve):
    run = evolve("examples/merger_in_full.toml", "accuracy.estimate=false")
    series = run.series
    for column in "adm_mass", "angular_momentum_z":
        assert series[column] == pytest.approx(series[column][0], rel=3e-3), column
    before = series["t"] < run.info["results"]["horizon_time"]
    assert series["noether_charge"][before] == pytest.approx(series["noether_charge"][0], rel=3e-3)
    assert series["horizons"][-1] == 1
    assert not [each for each in run.info["warnings"] if "too coarsely resolved" in each]


def test_unequal_spinning_holes_keep_their_totals(ccz4):
    """Bowen and York's momenta add up, and no wave has left the box yet."""
    pair = [
        {"mass": 0.6, "position": [1.5, 0, 0], "momentum": [0, 0.13, 0], "spin": [0, 0, 0.15]},
        {"mass": 0.3, "position": [-3, 0, 0], "momentum": [0, -0.11, 0], "spin": [0, 0, -0.03]},
    ]
    series = ccz4(box(25, 24, "z"), 3, "refine.levels=6", puncture=pair).series
    assert series["angular_momentum_z"] == pytest.approx(1.5 * 0.13 + 3 * 0.11 + 0.15 - 0.03, rel=2e-3)
    assert series["momentum_y"] == pytest.approx(0.02, abs=5e-4)
    assert series["adm_mass"] == pytest.approx(series["adm_mass"][0], rel=1e-3)
    for n, spin in enumerate((0.15, 0.03), 1):
        assert series[f"horizon{n}_spin"] == pytest.approx(spin, abs=2e-3)
        assert series[f"horizon{n}_mass"] == pytest.approx(series[f"horizon{n}_mass"][0], rel=2e-3)


@pytest.mark.parametrize("symmetry", [["z"], ["x"], ["half_turn"], ["x", "y"]])
def test_a_symmetry_leaves_every_mode_of_psi4_as_it_is(ccz4, symmetry):
    lumps = [([3, 2, 1.5], [0.2, -0.3, 0.1])]
    for each in symmetry:
        signs = np.array([-1 if x in each.replace("half_turn", "xy") else 1 for x in "xyz"])
        lumps += [(signs * position, signs * wavevector) for position, wavevector in lumps]
    same = {"amplitude": 0.01, "width": [3, 2.5, 2.8], "frequency": 1}
    gaussians = [same | {"position": x, "wavevector": k} for x, k in lumps]
    whole, part = (
        modes(ccz4(box(33, 20, *used), 0, "waves.radii=[12]", gaussian=gaussians)) for used in ([], symmetry)
    )
    largest = max(map(abs, whole.values()))
    assert max(abs(value) for (l, _), value in whole.items() if l == 3) > 1e-3 * largest
    assert part == pytest.approx(whole, abs=1e-5 * largest)


@pytest.mark.parametrize("setting", ['initial.orbit="circular"', "waves.radii=[15, 40]"])
def test_what_would_leave_out_a_body_is_refused(ccz4, setting):
    stars = [STAR | {"position": [20 * s, 0, 0]} for s in (1, -1)]
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        ccz4(box(33, 64), 0, setting, star=stars, puncture=[{"mass": 1}])


def test_walls_that_would_brake_a_star_are_refused_and_the_box_named_will_do(ccz4):
    """In the narrow box the star would lose a tenth of its momentum."""
    star, grid = [STAR | {"velocity": [0.05, 0, 0]}], box(33, 20, "y", "z")
    with pytest.raises(InputError, match=r"grid\.bbox: the walls") as refusal:
        ccz4(grid, 80, star=star)
    wider = re.search(r"grid\.bbox = \[.*?\]", str(refusal.value))[0].replace(" ", "")
    finer = {"box": [{"level": 2, "bbox": [-14, 18, -14, 14, -14, 14]}]}
    momentum = ccz4(grid, 80, wider, star=star, refine=finer).series["momentum_x"]
    assert momentum == pytest.approx(momentum[0], rel=0.01)


def test_a_run_resumed_until_the_walls_matter_is_inaccurate(kaup, ccz4):
    run = ccz4(box(33, 20, "y", "z"), 2, star=[STAR | {"velocity": [0.05, 0, 0]}])
    told = kaup("resume", run.folder, "--no-plot", "--set", "time.end=30", status=None)
    assert load(run.folder).info["status"] == "inaccurate"
    assert "the walls" in told.stderr + told.stdout
