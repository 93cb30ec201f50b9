"""Each model of the gallery, run as it is shipped, meets the value in docs/examples/gallery.md."""

import numpy as np
import pytest
import sympy as sp
from scipy.special import j0

from kaup import load, sweep
from kaup.builder.request import read_request
from kaup.codegen.errors import InputError
from kaup.solver import run_solver
from kaup.verification.study import examine, prepare

long = pytest.mark.long


@pytest.fixture
def solve(root, tmp_path):
    def run(name, *settings):
        run_solver(root / "gallery" / f"{name}.toml", tmp_path / "run", settings, overwrite=True, quiet=True)
        return load(tmp_path / "run")

    return run


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        pytest.param("fisher", 1e-4, marks=long),
        pytest.param("kuramoto_sivashinsky", 1e-3, marks=long),
        pytest.param("kdv", 1e-3, marks=long),
        pytest.param("nls", 1e-3, marks=long),
        ("cantilever", 5e-4),
        pytest.param("helmholtz", 1e-2, marks=long),
    ],
)
def test_the_error_is_small_and_of_second_order(solve, name, limit):
    fine = solve(name)
    shape = [(len(axis) + 1) // 2 for axis in fine.fields[-1].coordinates.values()]
    error = fine.series["error"].max()
    assert error < limit
    assert solve(name, f"grid.shape={shape}").series["error"].max() / error == pytest.approx(4, abs=0.4)


@pytest.mark.long
def test_the_resistances_of_layers_add(solve):
    resistance = 1 / 8 + 0.2 / 0.8 + 0.08 / 0.03 + 0.02 / 50 + 1 / 25
    assert solve("layered_wall").series["heat_flux"][0] == pytest.approx(30 / resistance, rel=1e-7)


@long
def test_the_cavity_has_ghias_vortex(solve):
    """Their value is also one of second order on 129^2 points, and so is good to about 0.1%."""
    assert solve("cavity").series["psi_min"][0] == pytest.approx(-0.1034, rel=2e-3)


def test_bratus_problem_is_solved_beside_its_fold(solve):
    theta = sp.Symbol("theta")
    lower_branch = sp.nsolve(theta - sp.sqrt(2 * 3.51) * sp.cosh(theta / 4), 4)
    exact = 2 * np.log(np.cosh(float(lower_branch) / 4))
    assert solve("bratu").series["middle"][0] == pytest.approx(exact, rel=1e-4)


@long
def test_a_plate_sags_as_published_if_clamped_and_as_naviers_series_if_hinged(solve):
    assert solve("clamped_plate").series["centre"][0] == pytest.approx(0.00126532, rel=2e-3)
    m, n = np.meshgrid(*[np.arange(1, 200, 2)] * 2)
    navier = 16 / np.pi**6 * np.sum((-1) ** ((m + n) // 2 - 1) / (m * n * (m**2 + n**2) ** 2))
    hinged = solve("clamped_plate", "boundary.edges=hinged")
    assert hinged.series["centre"][0] == pytest.approx(navier, rel=2e-3)


@long
def test_a_grain_shrinks_by_its_curvature_until_it_is_small(solve):
    run = solve("allen_cahn")
    t, area = run.series["t"], run.series["area"]
    assert run.info["status"] == "stopped"
    assert area[-1] < 0.8 <= area[-2]
    assert (area[0] - area[-1]) / t[-1] == pytest.approx(2 * np.pi, rel=0.01)


@long
def test_an_alloy_keeps_its_mass_and_coarsens_to_a_diagonal_stripe_with_growing_steps(solve):
    series = solve("cahn_hilliard").series
    assert np.ptp(series["mass"]) < 1e-7 * 16**2
    assert np.diff(series["energy"]).max() < 1e-6 * series["energy"][0]
    length = 2 * 16 * np.sqrt(2)
    assert series["energy"][-1] == pytest.approx(length * 2 * np.sqrt(2) / 3, rel=0.02)
    # Ripples grow at the rate k^2 (1 - k^2), at most 1/4. Once all is still, only the slices end a step.
    assert series["dt"][series["t"] < 10].max() < 4
    assert series["dt"][-1] == pytest.approx(series["t"][-1] / 10)


@long
@pytest.mark.parametrize("manufactured", [False, True])
@pytest.mark.parametrize("name", ["allen_cahn", "cantilever", "helmholtz"])
def test_verify_passes_a_stop_two_conditions_and_a_complex_field(root, tmp_path, name, manufactured):
    study = prepare(read_request(root / f"gallery/{name}.toml"), manufactured=manufactured)
    assert examine(study, tmp_path).diagnosis is None


@long
def test_verify_refuses_noise_and_manufactures_a_stable_alloy(root, tmp_path):
    file = root / "gallery/cahn_hilliard.toml"
    with pytest.raises(InputError, match=r"model\.noise.*--manufactured"):
        prepare(read_request(file))
    assert (
        examine(prepare(read_request(file), resolutions=(17, 33, 65), manufactured=True), tmp_path).diagnosis
        is None
    )


@long
def test_verify_names_the_corners_of_a_lid_where_the_vorticity_is_infinite(root, tmp_path):
    findings = examine(prepare(read_request(root / "gallery/cavity.toml", ["parameters.Re=1"])), tmp_path)
    assert findings.diagnosis is None
    assert {each.feature for each in findings.limitations} == {"corner"}
    assert next(m.order for m in findings.measures if m.name == "w") < 0


def collisions(run):
    """The times at which the field between the kinks falls through its vacuum outside them."""
    t, centre = run.series["t"], run.series["centre"]
    rows = np.flatnonzero((centre[:-1] > -1) & (centre[1:] <= -1))
    return [np.interp(-1, centre[[n + 1, n]], t[[n + 1, n]]) for n in rows]


@pytest.mark.long
@pytest.mark.parametrize(("v", "stop"), [(0.2588, "returned"), (0.2608, None)])
def test_kinks_escape_after_one_bounce_above_the_critical_speed(solve, v, stop):
    settings = [f"parameters.v={v}", "parameters.once=1", "output.slices_every=0"]
    assert solve("kink", *settings).info["stop"] == stop


@long
def test_bisection_finds_the_kinks_critical_speed(root, tmp_path):
    tables = {"parameters": {"once": 1}, "output": {"slices_every": 0}}
    found = sweep(root / "gallery/kink.toml", {"parameters.v": [0.25, 0.27]}, tmp_path, bisect=2e-4, **tables)
    assert found.threshold == pytest.approx((0.2598, 0.2598), abs=1e-3)


@long
def test_kinks_escape_after_two_bounces_in_windows_that_resonate_with_their_shape_mode(solve):
    """The edges are from a Fourier spectral solution, bisected to 5e-5. The mode's frequency is sqrt(3)."""
    delays = []
    for low, high in [(0.1926, 0.2034), (0.2240, 0.2289), (0.2371, 0.2396)]:
        for v in (low - 1e-3, low + 1e-3, high - 1e-3, high + 1e-3):
            run = solve("kink", f"parameters.v={v}", "output.slices_every=0")
            assert (len(collisions(run)) == 2) == (low < v < high), v
        middle = solve("kink", f"parameters.v={(low + high) / 2}", "output.slices_every=0")
        assert middle.series["separation"][-1] > 30
        delays += list(np.diff(collisions(middle)))
    assert np.diff(delays) == pytest.approx(2 * np.pi / np.sqrt(3), rel=0.1)


LEAVER = 0.373672 - 0.088962j  # for l = 2; Leaver, Proc. R. Soc. A 402, 285 (1985)


@pytest.mark.long
def test_a_black_hole_rings_at_leavers_frequency(solve):
    run = solve("regge_wheeler", "grid.shape=[1601]", "grid.bbox=[-70, 90]", "time.end=140")
    assert abs(run.frequencies("signal", start=55, end=140)[0] - LEAVER) < 1e-6


@long
def test_its_ringing_ends_in_prices_tail(solve):
    run = solve("regge_wheeler")
    assert abs(run.frequencies("signal")[0] - LEAVER) < 1e-6
    t, signal = (run.series[name][run.series["t"] > 450] for name in ("t", "signal"))
    assert np.polyfit(np.log(t), np.log(abs(signal)), 1)[0] == pytest.approx(-7, abs=0.05)


@long
def test_the_seismogram_has_the_direct_wave_and_the_reflection(solve):
    series = solve("layered_acoustics", "time.end=0.8").series
    t, k, earlier = series["t"], np.linspace(0.5, 399.5, 400)[:, None], np.linspace(0, 0.3, 301)
    phase = (np.pi * (10 * earlier - 1.2)) ** 2

    def in_uniform_rock(distance):
        """By a Hankel transform: each wavenumber is a forced oscillator."""
        modes = (k * j0(k * distance) * np.exp(-((0.015 * k) ** 2) / 4) / (2 * np.pi * 1.5 * k)).T
        responses = (np.sin(1.5 * k * np.maximum(now - earlier, 0)) for now in t)
        return (
            np.array([modes @ each @ ((1 - 2 * phase) * np.exp(-phase)) for each in responses])[:, 0] / 1000
        )

    direct, is_early = in_uniform_rock(0.1), t < 0.25  # before the faint echo from the absorber
    assert series["receiver20"][is_early] == pytest.approx(direct[is_early], abs=0.01 * direct.max())
    echo = np.where(t > 0.6, series["receiver20"], 0)
    assert t[echo.argmax()] == pytest.approx(t[in_uniform_rock(0.9).argmax()], abs=0.009)
