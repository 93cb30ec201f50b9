"""Strain, fluxes and the export, from run folders that hold waves in closed form."""

import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import h5py
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from tests.references.waves import Binary, decomposed, frame, modes_up_to, outgoing, pulse, teukolsky_psi4

from kaup import InputError, load, waveform
from kaup.cli.main import main
from kaup.plots import quick_look
from kaup.results import read_table

FAR = 1e9
TILTED = ((0.6, 0, 0.8), (0.64, 0.6, -0.48))


def write_table(path, columns):
    np.savetxt(
        path, np.transpose(list(columns.values())), delimiter=",", header=",".join(columns), comments=""
    )


@pytest.fixture
def run_with(synthetic_run):
    """`psi4` gives some modes at a radius, and the others are 0."""

    def write(t, psi4, radii, series=None, l_max=3, **info):
        axes = dict.fromkeys("xyz", np.linspace(-20, 20, 5))
        info |= {"tables": ["psi4"], "equations_hash": "0"}
        folder = synthetic_run(
            axes, {"chi": lambda t, x, y, z: x * y}, series={"t": t} | (series or {}), **info
        )
        spheres = {r: psi4(r) for r in radii}
        rows = [
            np.broadcast_arrays(t, r, *mode, values.real, values.imag)
            for r in radii
            for mode in modes_up_to(l_max)
            for values in [spheres[r].get(mode, 0j * t)]
        ]
        table = np.transpose(rows, (1, 2, 0)).reshape(6, -1)
        write_table(folder / "psi4.csv", dict(zip(["t", "radius", "l", "m", "re", "im"], table, strict=True)))
        return folder

    return write


def tracks(body, t, positions):
    pairs = enumerate(positions, 1)
    return {f"{body}{n}_{x}": each for n, path in pairs for x, each in zip("xyz", path.T, strict=True)}


@pytest.fixture
def binary_run(run_with):
    """Two stars at all times. Their sphere is so large that it is as good as at infinity."""

    def write(binary, turns=3):
        t = np.linspace(0, turns * 2 * np.pi / binary.omega, 60 * turns)
        results = {f"star{n}_initial_mass": mass for n, mass in enumerate(binary.masses, 1)}
        series = tracks("star", t, binary.positions(t))
        # Only the rows of psi4.csv are so late.
        folder = run_with(t + FAR, lambda r: decomposed(binary.wave(t, 2), 3), [FAR], results=results)
        write_table(folder / "series.csv", {"t": t} | series)
        return folder

    return write


def teukolsky(run_with, t, radii=(8, 12), **options):
    return run_with(t, lambda r: {(2, 0): teukolsky_psi4(t - r - 10, r, 2) + 0j}, radii, **options)


EVEN = np.arange(0, 40, 0.25)
ROWS = {
    "even": EVEN,
    "fixed steps": np.ceil(EVEN / 0.09) * 0.09,
    "resumed": np.r_[np.arange(0, 21, 0.3), 20.7 + 1e-11, np.arange(20.8, 40, 0.1)],
}


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("options", [{}, {"radius": 8}, {"order": 1}])
def test_a_teukolsky_wave_has_its_strain_at_infinity(run_with, rows, options):
    wave = waveform(teukolsky(run_with, ROWS[rows]), **options)
    for derivative, signals in enumerate((wave.strain, wave.news, wave.psi4), 4):
        exact = pulse(wave.t - 10, derivative, 2)
        assert signals[2, 0] == pytest.approx(exact, abs=1e-4 * np.abs(exact).max())
    assert wave.energy[-1] == pytest.approx(945 * np.sqrt(np.pi / 2) / 2**9 / (16 * np.pi), rel=1e-4)
    assert not wave.warnings


def test_without_extrapolation_psi4_is_the_spheres(run_with):
    wave = waveform(teukolsky(run_with, EVEN), extrapolate=False)
    assert wave.psi4[2, 0] == pytest.approx(teukolsky_psi4(wave.t - 10, 12, 2), abs=1e-4)


def test_a_fit_through_the_spheres_removes_a_term_in_one_over_r(run_with):
    folder = run_with(
        EVEN, lambda r: {(2, 0): (1 + 1j / r) * teukolsky_psi4(EVEN - r - 10, r, 2)}, (8, 10, 12)
    )
    wave = waveform(folder, order=1)
    assert wave.strain[2, 0] == pytest.approx(pulse(wave.t - 10, 4, 2), abs=1e-4)


@pytest.mark.parametrize(("mode", "omega"), [((2, 2), 0.3), ((3, -3), -0.45)])
def test_a_wave_climbs_out_of_a_holes_field(run_with, mode, omega):
    t, r = np.arange(0, 200, 0.5), 20
    R = r * (1 + 1 / (2 * r)) ** 2
    u = t - R - 2 * np.log(R / 2 - 1)
    psi4 = r / R / (1 - 2 / R) * outgoing(mode[0], omega, R) * np.exp(-1j * omega * u)
    wave = waveform(run_with(t, lambda r: {mode: psi4}, [r], {"adm_mass": 1 + 0 * t}))
    assert wave.psi4[mode] == pytest.approx(np.exp(-1j * omega * wave.t), abs=1e-3)


def test_a_ringdown_survives_an_offset_and_noise(run_with):
    """Integrated plainly, the offset alone would grow to 30 times the strain."""
    t, omega = np.arange(0, 250, 0.5), 0.5515 - 0.084j

    def strain(u):
        return np.exp(-1j * omega * (u - 60)) / (1 + np.exp(-(u - 60) / 4))

    psi4 = (strain(t + 1e-3) - 2 * strain(t) + strain(t - 1e-3)) / 1e-6
    psi4 += 5e-4 + 1e-4 * np.random.default_rng(0).normal(size=len(t))
    wave = waveform(run_with(t + FAR, lambda r: {(2, 2): psi4}, [FAR]))
    assert wave.strain[2, 2] == pytest.approx(strain(wave.t), abs=0.03)
    exact = np.abs(np.gradient(strain(fine := np.arange(0, 250, 0.01)), 0.01)) ** 2
    assert wave.energy[-1] == pytest.approx(exact.mean() * np.ptp(fine) / (16 * np.pi), rel=2e-3)


@pytest.mark.parametrize("plane", [((1, 0, 0), (0, 1, 0)), ((0, 1, 0), (1, 0, 0)), TILTED])
def test_a_newtonian_binary_radiates_as_peters_and_fitchett_found(binary_run, plane):
    binary = Binary(0.7, 1e-3, plane)
    wave, speed = waveform(binary_run(binary)), binary.omega ** (1 / 3)
    for theta, phi in (0, 0), (1.1, 2.3):
        plus, cross = wave.polarisations(theta, phi)
        exact = binary.wave(wave.t)(*frame(np.array([theta]), np.array([phi])))[0]
        assert plus - 1j * cross == pytest.approx(exact, abs=5e-3 * np.abs(exact).max())
    # The mass octupole and the current quadrupole add their shares.
    energy = (
        32 / 5 * binary.eta**2 * speed**10 * (1 + (1367 / 1008 + 1 / 36) * (0.4 * speed) ** 2) * wave.t[-1]
    )
    assert wave.energy[-1] == pytest.approx(energy, rel=2e-4)
    along = np.cross(*binary.plane)
    assert wave.angular_momentum[-1] * binary.omega / energy == pytest.approx(along, abs=1e-3)
    # The waves push along the lighter body's velocity. That is a small beat, which the ends would disturb.
    middle = slice(len(wave.t) // 3, -len(wave.t) // 3)
    pushed, light = wave.momentum[middle], binary.positions(wave.t[middle])[1] / (0.7 * binary.distance)
    size = 464 / 105 * binary.eta**2 * 0.4 * speed**11 / binary.omega
    assert (pushed - pushed[0]) / size == pytest.approx(light - light[0], abs=5e-3)


def test_the_quadrupole_formula_has_the_same_conventions(synthetic_run):
    binary, t = Binary(0.5, 0.01, TILTED), np.arange(0, 1500, 3.0)

    def moments(t):
        return sum(x[:, :, None] * x[:, None, :] / 2 for x in binary.positions(t))

    rate, second = (moments(t + 0.01) - moments(t - 0.01)) / 0.02, moments(t + 0.01) + moments(t - 0.01)
    second = (second - 2 * moments(t)) / 1e-4
    series = {"t": t, "strain_plus": second[:, 0, 0] - second[:, 1, 1], "strain_cross": 2 * second[:, 0, 1]}
    series |= {f"quadrupole_rate_{'xyz'[i]}{'xyz'[j]}": rate[:, i, j] for i in range(3) for j in range(i, 3)}
    wave = waveform(synthetic_run({"x": t}, {}, series=series, parameters={"output": {"wave_window": 30}}))
    for mode, exact in decomposed(binary.wave(wave.t), 2).items():
        assert wave.strain[mode] == pytest.approx(exact, abs=1e-4), mode
    assert wave.energy[-1] == pytest.approx(0.4 * 0.01 ** (10 / 3) * np.ptp(wave.t), rel=1e-3)


def test_rows_that_are_unfinished_or_not_finite_are_left_out(run_with):
    path = teukolsky(run_with, EVEN) / "psi4.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-5]))
    assert waveform(path.parent).t[-1] == pytest.approx(EVEN[-2] - 12)
    lines[-30] = lines[-30].rpartition(",")[0] + ",nan\n"
    path.write_text("".join(lines))
    assert waveform(path.parent).t[-1] == pytest.approx(EVEN[-3] - 12)


@pytest.mark.parametrize(
    ("t", "options", "advice"),
    [
        (EVEN[:40], {}, "time.end"),
        (EVEN[::30], {}, "output.series_every"),
        (EVEN, {"radius": 9}, "8, 12"),
        (EVEN, {"order": 2}, "from 0 to 1"),
        (EVEN, {"cutoff": 0}, "above 0"),
    ],
)
def test_what_cannot_be_done_is_refused(run_with, t, options, advice):
    folder = teukolsky(run_with, t)
    with pytest.raises(InputError, match=advice):
        waveform(folder, **options)


def test_sparse_rows_and_a_failed_run_are_warned_of(run_with):
    failed, sparse = waveform(teukolsky(run_with, EVEN[::4], status="failed")).warnings
    assert "failed" in failed
    assert "output.series_every" in sparse


def test_less_than_a_period_is_warned_of(run_with):
    t = np.arange(0, 60, 2.0)
    (short,) = waveform(run_with(t, lambda r: {(2, 2): np.exp(-0.012j * t)}, [32])).warnings
    assert "time.end" in short


def test_flat_space_has_no_waves(run_with):
    assert not waveform(run_with(EVEN, lambda r: {}, [8])).energy.any()


def test_the_runs_picture_shows_the_waves_once_they_have_come(run_with, monkeypatch):
    labels = []
    monkeypatch.setattr("kaup.plots.render", lambda fig, _: labels.append(fig.axes[1].get_ylabel()) or b"")
    for t in EVEN, EVEN[:40]:
        quick_look(teukolsky(run_with, t))
    assert ["strain" in each for each in labels] == [True, False]


def test_the_command_writes_tables_and_the_export(binary_run, tmp_path, capsys):
    binary = Binary(0.3, 0.02, TILTED)
    folder, path = binary_run(binary), tmp_path / "binary.h5"
    assert (
        main(["waveform", str(folder), "--hdf5", str(path), "--start=50", "--attribute=license=public"]) == 0
    )
    assert "half the cut-off" in capsys.readouterr().out
    strain = read_table(folder / "plots/strain.csv")
    exact = decomposed(binary.wave(strain["t"]), 3)
    assert strain["re_l3_m-1"] + 1j * strain["im_l3_m-1"] == pytest.approx(exact[3, -1], abs=1e-4)
    with h5py.File(path) as file:
        given, peak = file.attrs, file["auxiliary-info"].attrs["peak-time"]
        assert (given["Format"], given["license"], given["simulation-type"]) == (2, "public", "non-spinning")
        assert [given[key] for key in ("mass1", "eta", "Omega")] == pytest.approx([0.7, 0.21, 0.02], rel=1e-5)
        assert given["eccentricity"] == pytest.approx(0, abs=1e-5)
        heavy = binary.positions(np.array([50]))[1][0]
        assert [given[f"nhat{x}"] for x in "xyz"] == pytest.approx(heavy / np.linalg.norm(heavy))
        assert [given[f"LNhat{x}"] for x in "xyz"] == pytest.approx(np.cross(*TILTED))
        for l, m in modes_up_to(3):
            amplitude, phase = file[f"amp_l{l}_m{m}"], file[f"phase_l{l}_m{m}"]
            exact = decomposed(binary.wave(amplitude["X"][::40] + peak), 3)[l, m]
            assert amplitude["Y"][::40] * np.exp(1j * phase["Y"][::40]) == pytest.approx(exact, abs=5e-4)


def test_only_a_binary_is_exported(run_with, tmp_path):
    with pytest.raises(InputError, match="binary"):
        waveform(teukolsky(run_with, EVEN)).export(tmp_path / "wave.h5")


@pytest.fixture(scope="module")
def lalsuite(tmp_path_factory):
    """It is too large to install for every run of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        if not find_spec("lalsimulation"):
            folder = tmp_path_factory.mktemp("lalsuite")
            install = [sys.executable, "-m", "pip", "install", "--no-deps", "--only-binary", ":all:"]
            subprocess.run([*install, "--target", folder, "lalsuite"], check=True)
            patch.syspath_prepend(folder)
        return import_module("lal"), import_module("lalsimulation")


def lal_strain(lalsuite, path, inclination, phase, omega=None):
    """What LALSuite makes of the file, in units of its mass. `omega` is the orbit's at the reference time."""
    lal, simulation = lalsuite
    with h5py.File(path) as file:
        masses, lowest = (
            [50 * file.attrs[f"mass{n}"] * lal.MSUN_SI for n in (1, 2)],
            file.attrs["f_lower_at_1MSUN"],
        )
    unit, options = 50 * lal.MTSUN_SI, lal.CreateDict()
    reference = omega / (np.pi * unit) if omega else 0
    simulation.SimInspiralWaveformParamsInsertNumRelData(options, str(path))
    spins = simulation.SimInspiralNRWaveformGetSpinsFromHDF5File(reference, 50, str(path))
    plus, cross = simulation.SimInspiralChooseTDWaveform(
        *(*masses, *spins, 50 * lal.MRSUN_SI, inclination, phase, 0, 0, 0),
        *(unit / 2, lowest / 50 * (1 + 1e-9), reference, options, simulation.NR_hdf5),
    )
    return float(plus.epoch) / unit + np.arange(plus.data.length) / 2, plus.data.data, cross.data.data, spins


@pytest.mark.long
@pytest.mark.parametrize("omega", [None, 0.023])
@pytest.mark.parametrize(("inclination", "phase"), [(0, 0), (1.0, 0.7)])
def test_lalsuite_reads_the_export(lalsuite, run_with, tmp_path, inclination, phase, omega):
    """Two spinning holes of total mass 2 speed up slowly."""
    t, binary = np.arange(0, 2400, 4.0), Binary(0.3, 0.02, TILTED)

    def clock(t):
        """The time that the binary shows."""
        return t / 2 * (1 + t / 16000)

    def strain(t):
        return np.array(list(decomposed(binary.wave(clock(t)), 3).values())) * 2

    psi4 = (strain(t + 0.01) - 2 * strain(t) + strain(t - 0.01)) / 1e-4
    folder = run_with(t + FAR, lambda r: dict(zip(modes_up_to(3), psi4, strict=True)), [FAR])
    places, axis = [2 * x for x in binary.positions(clock(t))], np.cross(*TILTED)
    write_table(folder / "series.csv", {"t": t} | tracks("puncture", t, places))
    horizons = {"t": np.repeat(t, 2), "mass": np.tile([1.4, 0.6], len(t))}
    centres, spins = np.stack(places[::-1], 1).reshape(-1, 3), np.outer(np.tile([0.5, -0.2], len(t)), axis)
    for x, centre, spin in zip("xyz", centres.T, spins.T, strict=True):
        horizons |= {x: centre, f"spin_{x}": spin * horizons["mass"] ** 2}
    write_table(folder / "surfaces.csv", horizons)
    wave = waveform(load(folder))
    path = wave.export(tmp_path / "holes.h5", start=200)
    with h5py.File(path) as file:
        assert file.attrs["simulation-type"] == "aligned-spins"
        peak = file["auxiliary-info"].attrs["peak-time"]

    times, plus, cross, spins = lal_strain(lalsuite, path, inclination, phase, omega)
    assert spins == pytest.approx([0, 0, 0.5, 0, 0, -0.2], abs=1e-6)
    # In LALSuite's frame the heavier body is on the x axis at the reference time, and the observer at the
    # azimuth pi/2 - phase.
    x = binary.positions(clock(np.array([8000 * (omega / 0.02 - 1) if omega else 200])))[1][0]
    axes = np.array([x, np.cross(axis, x), np.linalg.norm(x) * axis]) / np.linalg.norm(x)
    n, m = frame(np.array([inclination]), np.array([np.pi / 2 - phase]))
    exact = binary.wave(clock(2 * times + peak))(n @ axes, m @ axes)[0]
    known = times < times[-1] - 300  # the last turn depends on a wave that is yet to come
    assert (plus - 1j * cross)[known] == pytest.approx(exact[known], abs=0.01 * np.abs(exact).max())

    # Kaup's own polarisations refer to the run's axes.
    n, m = n[0] @ axes, m[0] @ axes
    angles = np.arccos(n[2]), np.arctan2(n[1], n[0])
    own = np.array([1, -1j]) @ wave.polarisations(*angles) * (m @ frame(*angles)[1].conj() / 2) ** 2
    assert plus - 1j * cross == pytest.approx(CubicSpline(wave.t, own / 2)(2 * times + peak), abs=3e-6)
