"""The default scheme: open boundaries, the absorbing layer, the phase frame and stars in equilibrium."""

import numpy as np
import pytest

from kaup import load

LONG = pytest.mark.long
EQUAL = ["z", "half_turn"]
SHORT_STEPS = "time.courant=0.4"


def pair(phi0=0.02, distance=20, speed=0.09):
    return [{"phi0": phi0, "position": [0, s * distance, 0], "velocity": [-s * speed, 0, 0]} for s in (1, -1)]


def orbital_phase(series):
    angle = np.unwrap(np.arctan2(series["star1_y"], series["star1_x"]))
    return angle[-1] - angle[0]


@LONG
def test_the_box_does_not_shape_the_orbit(evolve, cfa_file):
    narrow, wide = (
        evolve(cfa_file(points, half_width, EQUAL, 500, pair()), SHORT_STEPS, "output.series_every=10").series
        for points, half_width in ((97, 60), (145, 90))
    )
    assert orbital_phase(narrow) == pytest.approx(orbital_phase(wide), rel=0.005)


def test_the_box_does_not_shape_the_pull(evolve, cfa_file):
    def pull(points, half_width, metric):
        file = cfa_file(points, half_width, EQUAL, 0, pair())
        run = evolve(file, f"boundary.metric={metric}", "output.slices_every=1")
        along_y = run.slices[0]["alpha"][0, :, points // 2]
        return np.interp(20, run.slices[0].coordinates["y"], np.gradient(along_y))

    wide = pull(49, 90, "open")
    assert pull(33, 60, "open") == pytest.approx(wide, rel=0.002)
    assert pull(33, 60, "robin") != pytest.approx(wide, rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize("points", [65, 129])
def test_equilibrium_stars_do_not_ring(evolve, cfa_file, points):
    file = cfa_file(points, 60, EQUAL, 12, pair())
    ringing = {
        method: np.ptp(
            evolve(file, f"initial.method={method}", "output.series_every=0.3").series["alpha_min"]
        )
        for method in ("lorentz", "equilibrium")
    }
    assert ringing["lorentz"] > 10 * ringing["equilibrium"]


def test_the_default_tolerance_does_not_drag_on_an_orbit(evolve, cfa_file):
    """An orbit lasts 30 times as long as this, and must keep its angular momentum to under 1%."""
    file = cfa_file(49, 60, EQUAL, 50, pair())
    usual, exact = (
        evolve(file, "time.courant=1", "output.series_every=0", *settings).series["angular_momentum_z"][-1]
        for settings in ([], ["scheme.tolerance=1e-10"])
    )
    assert usual == pytest.approx(exact, rel=0.01 / 30)


@LONG
def test_stars_hardly_breathe_at_fourth_order(evolve, cfa_file):
    file = cfa_file(97, 60, EQUAL, 500, pair())
    series = evolve(file, "scheme.order=4", SHORT_STEPS, "output.series_every=1").series
    assert np.ptp(series["star1_phi"]) < 0.02 * series["star1_phi"][0]


@LONG
def test_charge_is_accounted_for_over_an_orbit(evolve, cfa_file):
    file = cfa_file(97, 60, EQUAL, 1800, pair())
    run = evolve(file, "initial.orbit=circular", SHORT_STEPS, "output.series_every=10")
    total = run.series["noether_charge"] + run.series["charge_lost"]
    assert run.info["results"]["orbit_turns"] > 1
    assert np.ptp(total) < 1e-4 * total[0]
    assert run.info["results"]["orbit_eccentricity"] < 0.02


def test_a_circular_orbit_of_unequal_stars_has_no_momentum(evolve, cfa_file):
    stars = [{"phi0": 0.02, "position": [-16, 15, 0]}, {"phi0": 0.03, "position": [8, -17, 0]}]
    run = evolve(cfa_file(41, 50, ["z"], 12, stars), "initial.orbit=circular")
    light, heavy = 0.4751, 0.5424  # Mundim (2010)
    mass, distance = light + heavy, 40
    newtonian = light * heavy * np.sqrt(distance / mass)
    assert np.hypot(run.series["momentum_x"][0], run.series["momentum_y"][0]) < 1e-5 * newtonian / distance
    assert run.series["angular_momentum_z"][0] == pytest.approx(
        newtonian * (1 + 2 * mass / distance), rel=0.025
    )

    # On a grid a star moves more slowly than its boost says, the more so the smaller it is. So the boosts
    # are not in the inverse ratio of the masses, and the test is whether the pair's centre stays put.
    def travel(name):
        return np.hypot(
            *(run.series[f"{name}_{axis}"][-1] - run.series[f"{name}_{axis}"][0] for axis in "xy")
        )

    assert travel("charge_dipole") / run.series["noether_charge"][0] < 0.01 * travel("star1")


@pytest.mark.long
def test_a_circular_orbit_takes_scaled_stars_as_they_are(evolve, cfa_file):
    def first(stars, *settings):
        series = evolve(cfa_file(33, 48, ["z"], 0, stars), "scheme.order=4", *settings).series
        return series["adm_mass"][0], series["angular_momentum_z"][0]

    def spin_over_point_masses(scale):
        stars = [{"phi0": 0.015, "position": [0, 18 * s, 0], "scale": k} for s, k in ((1, scale), (-1, 1))]
        one, other = (first([star | {"position": [0, 0, 0]}])[0] for star in stars)
        expected = one * other * np.sqrt(36 / (one + other)) * (1 + 2 * (one + other) / 36)
        return first(stars, "initial.orbit=circular")[1] / expected

    assert spin_over_point_masses(1.1) == pytest.approx(spin_over_point_masses(1), rel=0.003)


@LONG
def test_a_circular_orbit_of_unequal_stars_is_round(evolve, cfa_file):
    stars = [{"phi0": 0.02, "position": [0, 21.3, 0]}, {"phi0": 0.03, "position": [0, -18.7, 0]}]
    run = evolve(cfa_file(81, 60, ["z"], 900, stars), "initial.orbit=circular", "scheme.order=4")
    assert run.info["results"]["orbit_eccentricity"] < 0.02


@pytest.mark.long
def test_a_weak_packet_leaves(evolve, cfa_file):
    speed = 0.5
    frequency = 1 / np.sqrt(1 - speed**2)
    packet = {
        "amplitude": 1e-4,
        "width": [8, 8, 8],
        "frequency": frequency,
        "wavevector": [frequency * speed, 0, 0],
    }
    run = evolve(
        cfa_file(49, 30, ["y", "z"], 150, gaussians=[packet]),
        "scheme.tolerance=1e-10",
        "output.series_every=10",
    )
    charge, lost = run.series["noether_charge"], run.series["charge_lost"]
    assert abs(charge[-1]) < 0.01 * charge[0]
    assert lost[-1] == pytest.approx(charge[0], rel=0.01)


@pytest.mark.long
def test_the_phase_frame_keeps_a_star_up_to_speed(evolve, cfa_file):
    file = cfa_file(33, 28, ["y", "z"], 28, [{"phi0": 0.03, "velocity": [0.1, 0, 0]}])
    exact = evolve(file, "time.courant=0.1").series["star1_x"][-1]
    framed = evolve(file).series["star1_x"][-1]
    plain = evolve(file, "scheme.phase_frame=0", SHORT_STEPS, "accuracy.limit=0").series["star1_x"][-1]
    lag = (0.933 * 0.7 / 2) ** 2  # Crank-Nicolson's, (omega dt/2)^2
    assert framed == pytest.approx(exact, rel=0.01)
    assert plain == pytest.approx(exact / (1 + lag), rel=0.03)


def test_an_anti_star_mirrors_a_star(evolve, cfa_file):
    star = {"phi0": 0.04, "position": [0.3, -0.2, 0], "velocity": [0.1, 0.2, 0], "phase": 1}
    plain, anti = (
        evolve(cfa_file(25, 18, ["z"], 3, [star | {"anti": anti}]), "time.step=1.5").series
        for anti in (False, True)
    )
    assert anti["noether_charge"] == pytest.approx(-plain["noether_charge"], rel=1e-5)
    for name in ("adm_mass", "momentum_y", "star1_x", "star1_y", "star1_phi"):
        assert anti[name] == pytest.approx(plain[name], rel=1e-4), name
    assert plain["star1_phi"][0] == pytest.approx(0.04, rel=5e-3)
    assert plain["phi_max"][0] < plain["star1_phi"][0]


def test_a_collapse_ends_cleanly(evolve, cfa_file):
    lump = {"amplitude": 0.065, "width": [4, 4, 4], "frequency": 2}
    file = cfa_file(33, 12, ["x", "y", "z"], 60, gaussians=[lump])
    run = evolve(file, "output.series_every=0", "limits.lapse=0.3", "accuracy.limit=0")  # it outruns any grid
    assert run.info["status"] == "stopped"
    assert "limits.lapse" in run.info["message"]
    assert run.series["alpha_min"][0] > 0.3 > run.fields[-1]["alpha"].min()


def test_a_shrinking_star_is_reported(evolve, cfa_file):
    file = cfa_file(33, 16, ["x", "y", "z"], 40, [{"phi0": 0.06}])
    warnings = evolve(file, "limits.points_per_star=5.2", "boundary.metric=flat").info["warnings"]
    (warning,) = (each for each in warnings if "star.1" in each)
    assert warning.startswith("by t = ")
    assert "star.1 is too coarsely resolved" in warning


def test_a_coarse_star_on_a_refined_mesh_is_sent_to_the_meshs_keys(evolve, cfa_file):
    file = cfa_file(17, 32, ["x", "y", "z"], 0, [{"phi0": 0.06}])
    (warning,) = (each for each in evolve(file, "refine.levels=1").info["warnings"] if "coarsely" in each)
    assert "raise refine.levels" in warning


def test_paths_and_waves_resume_bit_for_bit(kaup, evolve, cfa_file):
    settings = [cfa_file(33, 48, EQUAL, 48, pair()), "initial.orbit=circular", "output.series_every=2.4"]
    whole, part = evolve(*settings), evolve(*settings, "time.end=24")
    kaup("resume", part.folder, "--no-plot", "--set", "time.end=48", "--set", "accuracy.estimate=false")
    assert (part.folder / "series.csv").read_text() == (whole.folder / "series.csv").read_text()
    assert load(part.folder).info["results"] == whole.info["results"]
    assert whole.series["gw_power"][-1] > 0
