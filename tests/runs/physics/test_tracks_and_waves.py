"""Stars keep their names, and the waves do not depend on how they are asked for."""

import h5py
import numpy as np
import pytest

from kaup import load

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
    assert list(results) == ["star2_lost_time"]
    assert any(each.startswith("star.2 has left") for each in run.info["warnings"])
    is_there = series["t"] < results["star2_lost_time"]
    assert (np.isfinite(series["star2_x"]) == is_there).all()
    assert series["star2_x"][is_there].min() > 17
    assert series["star1_x"].max() < 0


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


def test_the_waves_do_not_depend_on_the_rows_or_on_a_resume(kaup, evolve, file_with):
    file = file_with(ORBIT)
    dense = evolve(file, "output.wave_window=60").series
    sparse = evolve(file, "output.wave_window=60", "output.series_every=0").series
    part = evolve(file, "time.end=72", "output.series_every=36")
    settings = ["time.end=96", "output.wave_window=60", "output.series_every=3"]
    kaup("resume", part.folder, "--no-plot", *(word for each in settings for word in ("--set", each)))
    assert dense["gw_power"][-8:].min() > 0
    for column in WAVES:
        assert sparse[column][-1] == dense[column][-1]
        assert list(load(part.folder).series[column][-8:]) == list(dense[column][-8:])


def test_the_default_window_follows_the_mass(evolve, file_with):
    star = {"phi0": 0.03}
    keys = COARSE | {"grid.shape": [17] * 3, "grid.bbox": [-6, 6] * 3, "time.end": 0, "star": [star]}
    run = evolve(file_with(keys), "potential=polynomial", "parameters.p2=16")
    assert run.info["parameters"]["output"]["wave_window"] == 30 / 4
