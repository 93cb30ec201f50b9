"""A spherical slice is conformally flat, so maximal_isotropic is exact for a spherical run of xcfc."""

import numpy as np
import pytest

pytestmark = pytest.mark.long
UNSTABLE = ["star.1.phi0=0.11", "star.1.scale=1.01", "grid.bbox=[0,12]", "time.courant=0.8", "limits.lapse=0"]


def test_a_star_in_three_dimensions_follows_the_spherical_one(evolve):
    exact = evolve("maximal_isotropic.toml", *UNSTABLE, "time.end=6").series
    series = evolve("xcfc.toml", "time.end=6").series
    lapse = np.interp(series["t"], exact["t"], exact["alpha_min"])
    np.testing.assert_allclose(series["alpha_min"], lapse, rtol=0.01)
    assert series["dropped_mass"].max() < 1e-6
    assert not series["horizons"].any()


def test_the_spherical_horizon_forms_and_grows(evolve):
    run = evolve("maximal_isotropic.toml", *UNSTABLE, "time.end=40", "output.series_every=0.25")
    horizon = run.surfaces
    assert run.info["results"]["horizon_time"] == horizon["t"][0] == pytest.approx(39, abs=0.3)
    assert np.all(np.diff(horizon["area"]) > 0)
    assert horizon["mass"][-1] < run.series["adm_mass"][0]


def test_the_extended_equations_give_the_same_orbit(evolve, root, tmp_path):
    """The term that they drop is far below the grid's error, which is 1e-3 of the phase."""
    file = tmp_path / "xcfc.toml"
    file.write_text((root / "params/examples/orbit.toml").read_text().replace('"cfa"', '"xcfc"'))
    plain, extended = (evolve(each, "time.end=250") for each in ("examples/orbit.toml", file))
    assert extended.series["dropped_mass"].max() < 1e-6
    assert extended.info["results"]["orbit_turns"] == pytest.approx(
        plain.info["results"]["orbit_turns"], rel=1e-4
    )
    np.testing.assert_allclose(extended.series["adm_mass"], plain.series["adm_mass"], rtol=1e-4)
