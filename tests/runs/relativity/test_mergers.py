"""Black holes that spin, collide and merge in full general relativity, with every default."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from kaup import waveform
from kaup.solver import resolved_parameters

pytestmark = pytest.mark.long
NO_COMPANION = "accuracy.estimate=false"


def mode_22(run, radius):
    table = run.tables["psi4"]
    rows = (table["radius"] == radius) & (table["l"] == 2) & (table["m"] == 2)
    return table["t"][rows], table["re"][rows] + 1j * table["im"][rows]


def ringing(t, signal):
    """The complex frequency of the real part, from 15 after its peak, when the overtones have died."""
    late = t > t[np.abs(signal).argmax()] + 15

    def damped(t, a, b, frequency, decay):
        return (a * np.cos(frequency * t) + b * np.sin(frequency * t)) * np.exp(-decay * t)

    scaled = signal.real[late] / np.abs(signal[late]).max()
    *_, frequency, decay = curve_fit(damped, t[late] - t[late][0], scaled, [0.5, 0.5, 0.45, 0.1])[0]
    return abs(frequency) - 1j * decay


def check_remnant(run, first_mass, mass, spin):
    series = run.series
    assert (series["horizons"][0], series["horizons"][-1]) == (2, 1)
    assert (series["horizons"] > 0).all()
    assert series["adm_mass"][0] == pytest.approx(first_mass, rel=1e-3)
    found = series["horizon1_mass"][-1]
    assert found == pytest.approx(mass, rel=3e-3)
    assert series["horizon1_spin"][-1] / found**2 == pytest.approx(spin, rel=0.015)
    for energy in (series["radiated_energy"][-1], waveform(run).energy[-1]):
        assert energy == pytest.approx(series["adm_mass"][0] - found, rel=0.1)


def first_common_horizon(run):
    return run.series["t"][(run.series["horizons"] == 1).argmax()]


def test_qc0_leaves_its_published_remnant(evolve):
    """The values are those of the Einstein Toolkit's example."""
    run = evolve("examples/qc0.toml", NO_COMPANION)
    check_remnant(run, 1.00788, 0.9775, 0.68)
    assert first_common_horizon(run) == pytest.approx(18, abs=2)


def test_the_inspiral_leaves_its_published_remnant_and_wave(evolve):
    """The values are from a run of McLachlan; Scheel et al. (2009) have 0.95162 and 0.68646."""
    run = evolve("examples/inspiral.toml", NO_COMPANION)
    check_remnant(run, run.series["adm_mass"][0], 0.952, 0.6865)
    assert 0.070 < np.abs(mode_22(run, 50)[1]).max() < 0.078


def test_a_head_on_collision_rings_at_schwarzschilds_frequency(evolve):
    """The frequency is Leaver's (1985). Brill and Lindquist's data has the sum of the bare masses."""
    run = evolve("examples/holes_head_on.toml", NO_COMPANION)
    series = run.series
    assert (series["horizons"][0], series["horizons"][-1]) == (2, 1)
    mass = series["horizon1_mass"][-1]
    assert mass + series["radiated_energy"][-1] == pytest.approx(1, abs=1e-3)
    assert mass * ringing(*mode_22(run, 20)) == pytest.approx(0.373672 - 0.088962j, rel=0.01)


def test_a_spinning_hole_keeps_its_spin(evolve, file_with):
    """Axisymmetric waves carry no angular momentum, and those of Bowen and York's data little energy."""
    grid = {"shape": [25] * 3, "bbox": [-32, 32] * 3, "symmetry": ["z", "half_turn"]}
    hole = {"mass": 0.87, "spin": [0, 0, 0.5]}
    keys = {"model": "ccz4", "grid": grid, "refine.levels": 5, "time.end": 20, "puncture": [hole]}
    series = evolve(file_with(keys), NO_COMPANION).series
    assert series["horizon1_spin"] == pytest.approx(0.5, rel=5e-3)
    assert series["horizon1_mass"] == pytest.approx(series["adm_mass"][0], rel=3e-3)


def test_the_defaults_scale_with_the_masses(file_with):
    def resolved(unit, *settings):
        holes = [{"mass": m * unit, "position": [x * unit, 0, 0]} for m, x in ((0.8, 1), (0.2, -4))]
        grid = {"shape": [33] * 3, "bbox": [-64 * unit, 64 * unit] * 3, "symmetry": ["y", "z"]}
        keys = {"model": "ccz4", "grid": grid, "refine.levels": 8, "time.end": 10 * unit, "puncture": holes}
        return resolved_parameters(file_with(keys), ["time.end=0", *settings])

    small, large = resolved(0.1), resolved(1)
    for table, key, power in (
        ("parameters", "eta", -1),
        ("parameters", "kappa1", -1),
        ("time", "max_step", 1),
    ):
        assert large[table][key] == pytest.approx(small[table][key] * 10**power)
    levels = {each["point"]: each["level"] for each in large["refine"]["follow"]}
    assert levels == {"progenitor1": 6, "progenitor2": 8, "remnant": 6}
    assert "courant" not in resolved(1, "time.tolerance=1e-5")["time"]
