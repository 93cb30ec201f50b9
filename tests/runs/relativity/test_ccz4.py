"""Einstein's equations in full: the Apples with Apples tests, one hole and one star."""

import h5py
import numpy as np
import pytest
from scipy.optimize import brentq

from kaup import InputError

UNJUDGED = ("accuracy.estimate=false", "accuracy.limit=0")
ACROSS = 11  # points along y and z, of which nothing depends


@pytest.fixture
def plane(evolve, file_with, tmp_path):
    """Evolves fields of x alone in a periodic unit box (Alcubierre et al. 2004), and gives the last ones."""

    def run(cells, end, fields, *settings):
        x, width = np.linspace(0, 1, cells + 1), (ACROSS - 1) / cells
        with h5py.File(data := tmp_path / "plane.h5", "w") as file:
            file.update({name: values + np.zeros((ACROSS, ACROSS, 1)) for name, values in fields(x).items()})
        keys = {
            "model": "ccz4",
            "slicing": "harmonic",
            "parameters": {"driver": 0, "kappa1": 1},
            "boundary": {"metric": "periodic", "matter": "periodic"},
            "grid": {"shape": [cells + 1, ACROSS, ACROSS], "bbox": [0, 1, 0, width, 0, width]},
            "time": {"end": end, "courant": 0.25},
            "initial.file": str(data),
            "output": {"fields_every": end, "series_every": end / 4},
        }
        return x, evolve(file_with(keys), *UNJUDGED, *settings)

    return run


def diagonal(metric, curvature, lapse):
    """The fields of a diagonal metric that has this K_ij and depends on x alone, but for Gamma."""
    chi, K = np.prod(metric, axis=0) ** (-1 / 3), (curvature / metric).sum(axis=0)
    fields = {"chi": chi, "K": K, "alpha": lapse}
    for x, gamma, k in zip("xyz", metric, curvature, strict=True):
        fields |= {f"g_{x}{x}": chi * gamma, f"A_{x}{x}": chi * (k - gamma * K / 3)}
    return fields


def gauge_wave(x, amplitude=0.01):
    H, slope = 1 - amplitude * np.sin(2 * np.pi * x), -2 * np.pi * amplitude * np.cos(2 * np.pi * x)
    metric, curvature = np.array([H, H**0, H**0]), np.array([slope / (2 * np.sqrt(H)), 0 * H, 0 * H])
    return diagonal(metric, curvature, np.sqrt(H)) | {"Gamma_x": 2 / 3 * slope * H ** (-5 / 3)}


def linear_wave(x, amplitude=1e-8):
    b, slope = amplitude * np.sin(2 * np.pi * x), 2 * np.pi * amplitude * np.cos(2 * np.pi * x)
    return diagonal(np.array([1 + 0 * b, 1 + b, 1 - b]), np.array([0 * b, slope / 2, -slope / 2]), 1 + 0 * b)


@pytest.mark.parametrize("wave", [gauge_wave, linear_wave])
def test_a_plane_wave_converges_at_the_schemes_order(plane, wave):
    errors = []
    for cells in (25, 50):
        x, run = plane(cells, 1, wave, "scheme.dissipation=0.02")
        # In the curvature, round-off is as large as the linear wave's error.
        errors.append(max(np.abs(run.fields[-1][name] - wave(x)[name]).max() for name in ("g_xx", "g_yy")))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.3)


def noisy(fields, cells):
    rng, flat = np.random.default_rng(0), {"chi": 1, "alpha": 1, "g_xx": 1, "g_yy": 1, "g_zz": 1}
    names = [*flat, "g_xy", "g_xz", "g_yz", "K", "Theta", *(f"Gamma_{x}" for x in "xyz")]
    names += [f"A_{pair}" for pair in ("xx", "xy", "xz", "yy", "yz", "zz")]
    values = (rng.uniform(-1e-10, 1e-10, (ACROSS - 1, ACROSS - 1, cells)) for _ in names)
    return {
        name: (flat | fields).get(name, 0) + np.pad(u, (0, 1), "wrap")
        for name, u in zip(names, values, strict=True)
    }


def test_noise_on_flat_space_does_not_grow(plane):
    _, run = plane(16, 10, lambda x: noisy({}, 16))
    assert (np.diff(run.series["hamiltonian"]) < 0).all()


@pytest.mark.long
def test_all_three_stay_bounded_for_a_thousand_crossings(plane):
    """One run has the gauge wave, a linear wave that rides on it, and the noise."""

    def fields(x):
        gauge, linear = gauge_wave(x), linear_wave(x)
        for axis in "yz":
            gauge[f"g_{axis}{axis}"] *= linear[f"g_{axis}{axis}"]
            gauge[f"A_{axis}{axis}"] += linear[f"A_{axis}{axis}"] * gauge["chi"] / gauge["alpha"]
        return noisy(gauge, 16)

    x, run = plane(16, 1000, fields, "time.courant=0.5", "output.fields_every=50", "output.series_every=50")
    wave = np.exp(2j * np.pi * x[:-1]) / 8
    for now in run.fields:
        lapse, stretch = (
            u[1:, 1:, :-1].mean(axis=(0, 1)) for u in (now["alpha"], now["g_yy"] / now["g_zz"] - 1)
        )
        # So coarse a grid lets the waves lag, and changes their heights and the mean of the gauge.
        assert abs(lapse**2 @ wave) / 0.01 == pytest.approx(1, abs=0.5)
        assert abs(stretch @ wave) / 2e-8 == pytest.approx(1, abs=0.5)
        assert np.abs(now["chi"] - 1).max() < 0.05
        assert max(now[name].std(axis=(0, 1)).max() for name in ("chi", "alpha", "g_xx", "g_xy")) < 1e-10
    assert run.series["hamiltonian"][-1] < run.series["hamiltonian"][1]


def holes(*punctures, **tables):
    grid = {"shape": [33] * 3, "bbox": [-32, 32] * 3, "symmetry": ["x", "y", "z"]}
    return {
        "model": "ccz4",
        "grid": grid,
        "refine.levels": 5,
        "time.end": 0,
        "puncture": list(punctures),
        **tables,
    }


@pytest.mark.long
def test_a_hole_settles_into_the_trumpet(evolve):
    """The slice swings about the trumpet, and at 30 M is still 1e-3 from it."""
    run = evolve("examples/trumpet.toml", "output.fields_every=50", *UNJUDGED)
    assert run.series["adm_mass"][0] == pytest.approx(1, abs=1e-3)
    assert run.series["horizon1_mass"] == pytest.approx(1, abs=1e-3)
    box = run.fields[-1].boxes[-1]
    x, z, y = box.coordinates["x"], *(np.abs(box.coordinates[each]).argmin() for each in "zy")
    lapse, chi, g = (box[name][z, y, x > 0.2] for name in ("alpha", "chi", "g_yy"))
    # The stationary 1+log slice: alpha^2 = 1 - 2/R + C^2 exp(alpha)/R^4, with C from its critical point
    R, C_squared = x[x > 0.2] * np.sqrt(g / chi), (np.sqrt(10) + 3) ** 3 * np.exp(3 - np.sqrt(10)) / 128
    assert lapse**2 == pytest.approx(1 - 2 / R + C_squared * np.exp(lapse) / R**4, abs=1e-3)
    assert np.interp(2, R, lapse) == pytest.approx(0.376179, abs=1e-3)
    # The throat lies at the puncture, so its radius is where the slice's own first integral has no lapse.
    measured = np.mean((lapse**2 - 1 + 2 / R) * R**4 * np.exp(-lapse))
    assert brentq(lambda r: r**4 - 2 * r**3 + measured, 1, 1.5) == pytest.approx(1.312408, rel=1e-3)


@pytest.mark.long
def test_qc0_starts_with_its_published_masses(evolve, file_with):
    """The values are those of the Einstein Toolkit's TwoPunctures."""
    pair = [
        {"mass": 0.453, "position": [1.168642873 * s, 0, 0], "momentum": [0, 0.3331917498 * s, 0]}
        for s in (1, -1)
    ]
    series = evolve(
        file_with(holes(*pair)), 'grid.symmetry=["z", "half_turn"]', "refine.levels=6", *UNJUDGED
    ).series
    assert series["adm_mass"] == pytest.approx(1.00788, rel=1e-3)
    assert series["angular_momentum_z"] == pytest.approx(0.778764, rel=1e-3)
    assert series["horizon1_mass"] == pytest.approx(0.516817, rel=1e-3)


def test_a_small_hole_keeps_its_mass_and_radiates_nothing(evolve, file_with):
    keys = holes({"mass": 1}, **{"waves.radii": [10]})
    series = evolve(file_with(keys), "grid.shape=[25, 25, 25]", "time.end=2", *UNJUDGED).series
    assert series["adm_mass"] == pytest.approx(1, abs=1e-3)
    assert series["horizon1_mass"] == pytest.approx(1, abs=1e-3)
    assert series["alpha_min"][-1] < 0.01
    assert series["radiated_energy"][-1] < 1e-8


@pytest.mark.parametrize(
    ("hole", "key"), [({"spin": [0, 0, 0.1]}, "grid.symmetry"), ({"mass": 9}, "grid.bbox")]
)
def test_holes_that_do_not_suit_the_box_are_refused(evolve, file_with, hole, key):
    with pytest.raises(InputError, match=key):
        evolve(file_with(holes({"mass": 1} | hole)))


@pytest.mark.long
def test_a_star_rings_at_its_radial_frequency(evolve):
    """The frequency is from a separate Chebyshev solver of the linearised spherical equations."""
    run = evolve("ccz4.toml", "time.end=907", "output.series_every=8", "accuracy.estimate=false")
    assert run.frequencies("star1_phi", start=20)[0].real == pytest.approx(0.027713, rel=0.01)
    charge = run.series["noether_charge"] + run.series["charge_lost"]
    assert charge == pytest.approx(charge[0], rel=1e-3)
