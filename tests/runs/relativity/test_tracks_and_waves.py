"""Stars keep their names, and the waves do not depend on how they are asked for."""

import h5py
import numpy as np
import pytest

from kaup import InputError, load

pytestmark = pytest.mark.long
COARSE = {"model": "cfa", "accuracy.limit": 0, "accuracy.estimate": False, "limits.points_per_star": 0}
ON_A_LINE = COARSE | {"grid.shape": [33, 17, 17], "grid.symmetry": ["y", "z"], "scheme.order": 4}
ON_A_LINE |= {"grid.bbox": [-48, 48, -24, 24, -24, 24], "time.step": 2, "output.series_every": 10}
ORBIT = COARSE | {"grid.shape": [25, 25, 17], "grid.bbox": [-36, 36, -36, 36, -24, 24], "time.step": 3}
ORBIT |= {"grid.symmetry": ["z", "half_turn"], "time.end": 96, "output.series_every": 3}
ORBIT |= {
    "star": [{"phi0": 0.03, "position": [0, 12 * s, 0], "velocity": [-0.11 * s, 0, 0]} for s in (1, -1)]
}
WAVES = ("strain_plus", "strain_cross", "gw_power")


def on_x(position, velocity=0, **keys):
    return {"phi0": 0.03, "position": [position, 0, 0], "velocity": [velocity, 0, 0], **keys}


def test_a_star_that_leaves_has_not_merged(evolve, file_with):
    keys = ON_A_LINE | {"time.end": 280, "star": [on_x(-15), on_x(18, 0.35)]}
    run = evolve(file_with(keys))
    results, series = run.info["results"], run.series
    assert [name for name in results if "_initial_" not in name] == ["star2_lost_time"]
    assert any(each.startswith("star.2 has left") for each in run.info["warnings"])
    is_there = series["t"] < results["star2_lost_time"]
    assert (np.isfinite(series["star2_x"]) == is_there).all()
    assert series["star2_x"][is_there].min() > 17
    assert series["star1_x"].max() < 0


def test_a_star_that_swells_is_followed_until_its_charge_has_gone(evolve, file_with):
    keys = COARSE | {"grid.shape": [33] * 3, "grid.bbox": [-48, 48] * 3, "grid.symmetry": ["x", "y", "z"]}
    keys |= {
        "time.end": 500,
        "time.step": 5,
        "output.series_every": 5,
        "star": [{"phi0": 0.03, "scale": 0.3}],
    }
    run = evolve(file_with(keys))
    series = run.series
    is_there = series["t"] < run.info["results"]["star1_lost_time"]
    assert series["star1_phi"][is_there].min() < 0.08 * series["star1_phi"][0]
    assert series["noether_charge"][is_there][-1] == pytest.approx(series["noether_charge"][0] / 2, rel=0.15)


def test_stars_that_sink_into_a_hole_are_not_lost(evolve, file_with):
    """The lump is a hole from the start. The stars fade in it long before the second row."""
    lump = {"amplitude": 0.001, "width": [1.2] * 3, "frequency": 150000}
    keys = COARSE | {"model": "xcfc", "grid.shape": [33] * 3, "grid.bbox": [-9, 9] * 3, "gaussian": [lump]}
    keys |= {"grid.symmetry": ["x", "y", "z"], "time.end": 0.4, "time.step": 0.05, "output.series_every": 0}
    keys |= {"time.method": "esdirk4"}  # the sink is stiff, and under Crank-Nicolson the field would ring
    stars = [on_x(x, phi0=0.09, scale=0.1) for x in (-1, 1)]
    run = evolve(file_with(keys | {"parameters.sink_psi": 1.3, "star": stars}))
    assert not any("has left" in each for each in run.info["warnings"])
    assert not any("lost" in name for name in run.info["results"])
    series = run.series
    assert series["star1_phi"][-1] < 1e-6 * series["star1_phi"][0]
    assert series["horizon1_mass"][-1] == pytest.approx(series["horizon1_mass"][0], rel=0.01)
    # The stars go to the horizon's centre. Its finder starts about an eighth of a spacing from the true one,
    # and keeps that offset times the expansion that it leaves, which is below 1e-3.
    for axis in "xyz":
        assert series[f"star1_{axis}"][-1] == series[f"star2_{axis}"][-1]
        assert abs(series[f"star1_{axis}"][-1]) < 1e-3 * (18 / 32) / 8


def test_stars_that_fall_together_merge_and_those_that_start_as_one_do_not(evolve, file_with):
    def results(distance, end):
        stars = [on_x(-distance / 2, phi0=0.015), on_x(distance / 2, phi0=0.015)]
        return evolve(file_with(ON_A_LINE | {"time.end": end, "star": stars})).info["results"]

    assert 0 < results(22, 170)["merger_time"] < 100
    assert "merger_time" not in results(2, 4)


def test_stars_keep_their_names_through_a_file(evolve, file_with, tmp_path):
    """A third of a turn on, each is nearer to where the other started."""
    first = evolve(file_with(ORBIT), "time.end=300", "output.fields_every=300", "output.series_every=300")
    stored = sorted(first.folder.glob("fields_*.h5"))[-1]

    def start(stars, file=stored):
        run = evolve(file_with(ORBIT | {"star": stars, "time.end": 0, "initial.file": str(file)}))
        return [run.series["star1_x"][0], run.series["star1_y"][0]], " ".join(run.info["warnings"])

    last = np.array([first.series["star1_x"][-1], first.series["star1_y"][-1]])
    assert last[1] < -1
    assert start(ORBIT["star"])[0] == pytest.approx(last, abs=0.01)
    assert start(ORBIT["star"][::-1])[0] == pytest.approx(-last, abs=0.01)
    with h5py.File(stored) as whole, h5py.File(tmp_path / "bare.h5", "w") as bare:
        for name in first.info["model"]["fields"]:
            bare[name] = whole[name][...]
    assert "no star at the position of star.1" in start(ORBIT["star"], tmp_path / "bare.h5")[1]


def test_a_files_symmetry_is_not_judged_in_the_plane_of_a_half_turn(evolve, file_with):
    """A run solves for both halves of that plane, and they differ within the solver's tolerance."""
    file = file_with(ORBIT | {"time.end": 0})
    first = evolve(file, "output.fields_every=1")
    stored = max(first.folder.glob("fields_*.h5"))

    def disturbed(row):
        with h5py.File(stored, "r+") as fields:
            fields["phi1"][[7, 9], row, 9] += 1e-7
        return evolve(file, f"initial.file={stored}")

    assert disturbed(12).series["noether_charge"] == pytest.approx(first.series["noether_charge"], rel=1e-6)
    with pytest.raises(InputError, match="breaks the symmetry"):
        disturbed(13)


def test_stars_that_started_at_one_place_keep_their_names_through_a_file(evolve, file_with):
    stars = [on_x(0, 0.3, phi0=0.01), on_x(0, -0.3, phi0=0.01)]
    file = file_with(ON_A_LINE | {"grid.bbox": [-48, 48, -32, 32, -32, 32], "time.end": 20, "star": stars})
    first = evolve(file, "output.fields_every=20")
    second = evolve(file, "time.end=0", f"initial.file={max(first.folder.glob('fields_*.h5'))}")
    assert first.series["star1_x"][-1] > 2
    for column in ("star1_x", "star2_x"):
        assert second.series[column][0] == pytest.approx(first.series[column][-1], abs=0.01)


def test_a_circular_orbit_allows_for_the_spacing_that_its_stars_have(evolve, file_with):
    stars = [{"phi0": 0.02, "position": [0, y, 0]} for y in (20, -20)]
    keys = ORBIT | {"grid.bbox": [-48, 48, -48, 48, -32, 32], "time.end": 0, "star": stars}
    file = file_with(keys | {"initial.orbit": "circular", "parameters.points_per_star": 5})
    enough, spare = (evolve(file, f"refine.levels={levels}").series for levels in (1, 4))
    assert enough["levels"][0] == spare["levels"][0] == 1
    assert spare["angular_momentum_z"] == pytest.approx(enough["angular_momentum_z"], rel=1e-5)


def test_the_waves_do_not_depend_on_the_rows_or_on_a_resume(kaup, evolve, file_with):
    file = file_with(ORBIT)
    dense = evolve(file, "output.wave_window=60").series
    sparse = evolve(file, "output.wave_window=60", "output.series_every=0").series
    part = evolve(file, "time.end=72", "output.series_every=36")
    settings = ["time.end=96", "output.wave_window=60", "output.series_every=3"]
    kaup("resume", part.folder, "--no-plot", *(word for each in settings for word in ("--set", each)))
    assert (np.isnan(dense["gw_power"]) == (dense["t"] < 60)).all()
    assert dense["gw_power"][-8:].min() > 0
    for column in WAVES:
        assert sparse[column][-1] == dense[column][-1]
        assert list(load(part.folder).series[column][-8:]) == list(dense[column][-8:])


def test_the_default_window_follows_the_mass(evolve, file_with):
    star = {"phi0": 0.03}
    keys = COARSE | {"grid.shape": [17] * 3, "grid.bbox": [-6, 6] * 3, "time.end": 0, "star": [star]}
    run = evolve(file_with(keys), "potential=polynomial", "parameters.p2=16")
    assert run.info["parameters"]["output"]["wave_window"] == 30 / 4


@pytest.mark.parametrize(("given", "rate"), [({}, 48), ({"parameters.sink_strength": 12}, 12)])
def test_the_default_rate_of_the_sink_follows_the_mass(kaup, file_with, given, rate):
    keys = COARSE | {"model": "xcfc", "grid.shape": [17] * 3, "grid.bbox": [-6, 6] * 3, "time.end": 0}
    keys |= {"potential": "polynomial", "parameters.p2": 16, "star": [{"phi0": 0.03}]}
    assert f"sink_strength = {rate}\n" in kaup("run", file_with(keys | given), "--check").stdout
