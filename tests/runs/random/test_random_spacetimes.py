"""Whole runs of ccz4 with random mixes of features, against what Einstein's equations keep or give exactly.

For other seeds than the usual ones: KAUP_SEEDS=0:40 pytest --long tests/runs/random/test_random_spacetimes.py
"""

import random

import numpy as np
import pytest
import tomli_w
from tests.runs.random.draws import chosen_seeds
from tests.runs.relativity.gauge_wave import PERIODIC_BOX, gauge_wave, write_gauge_wave

from kaup import load

pytestmark = pytest.mark.long


@pytest.fixture
def evolved(kaup, tmp_path):
    def run(keys, end, rng):
        file, out, resumes = tmp_path / "spacetime.toml", tmp_path / "run", rng.random() < 0.4
        ranks = "--ranks", rng.choice([1, 1, 2])
        file.write_text(tomli_w.dumps(keys | {"model": "ccz4", "accuracy": {"estimate": False}}))
        kaup.run(file, out, f"time.end={end / (1 + resumes)}", f"output.series_every={end / 4}", flags=ranks)
        if resumes:
            kaup("resume", out, "--no-plot", "--set", f"time.end={end}", *ranks)
        return load(out)

    return run


@pytest.mark.parametrize("seed", chosen_seeds() or range(4))
def test_a_hole_keeps_its_mass_spin_and_momentum(evolved, seed):
    rng = random.Random(f"hole {seed}")
    mass, along = rng.choice([1, 0.02, 30]), rng.uniform(-1, 1)
    spin, momentum = mass**2 * rng.uniform(-0.3, 0.3), mass * rng.uniform(-0.2, 0.2)
    # What each symmetry leaves free
    symmetry, hole = [
        (["z", "half_turn"], {"spin": [0, 0, spin]}),
        (["y", "z"], {"position": [along * mass, 0, 0], "momentum": [momentum, 0, 0]}),
        (["x", "y"], {"position": [0, 0, along * mass], "momentum": [0, 0, momentum]}),
        (["half_turn"], {"momentum": [0, 0, momentum], "spin": [0, 0, spin]}),
    ][seed % 4]
    keys = {
        "grid": {
            "shape": [rng.choice([25, 29])] * 3,
            "bbox": [-32 * mass, 32 * mass] * 3,
            "symmetry": symmetry,
        },
        "refine": {"levels": 5},
        "puncture": [hole | {"mass": mass}],
    }
    series = evolved(keys, 2 * mass, rng).series
    P, J = (np.array(hole.get(key, [0, 0, 0])) for key in ("momentum", "spin"))
    # A boosted hole's energy. Bowen and York's data hold a little radiation besides.
    energy = np.hypot(series["horizon1_mass"], np.linalg.norm(P))
    assert energy == pytest.approx(series["adm_mass"][0], rel=3e-3), keys
    assert series["horizon1_spin"] == pytest.approx(np.linalg.norm(J), abs=3e-3 * mass**2), keys
    for axis, x in enumerate("xyz"):
        assert series[f"momentum_{x}"] == pytest.approx(P[axis], abs=1e-3 * mass), keys
        assert series[f"angular_momentum_{x}"] == pytest.approx(J[axis], abs=1e-3 * mass**2), keys
        moved = series[f"puncture1_{x}"][-1] - hole.get("position", [0, 0, 0])[axis]
        assert np.sign(round(moved / mass, 8)) == np.sign(P[axis]), keys


@pytest.mark.parametrize("seed", chosen_seeds() or range(3))
def test_a_slanted_gauge_wave_crosses_a_random_mesh(evolved, seed, tmp_path):
    rng = random.Random(f"gauge {seed}")
    direction, amplitude = (
        np.array([rng.choice([-1, 1]), *rng.choices([-1, 0, 1], k=2)]),
        rng.uniform(0.01, 0.1),
    )
    shape = rng.choices([25, 28, 33], k=3)
    write_gauge_wave(data := tmp_path / "wave.h5", shape, direction, amplitude)
    box = [rng.uniform(*span) for _ in shape for span in ((0.1, 0.4), (0.6, 1))]
    keys = PERIODIC_BOX | {
        "grid": {"shape": shape, "bbox": [0, 1] * 3},
        "refine": {"box": [{"level": 1, "bbox": box}]},
        "time": {"subcycle": rng.random() < 0.7} | rng.choice([{}, {"courant": 0.25}]),
        "initial": {"file": str(data)},
        "output": {"fields_every": 0.25},
    }
    last = evolved(keys, 0.5, rng).fields[-1]
    for part in last.boxes:
        exact = gauge_wave(list(part.coordinates.values()), direction, amplitude, last.time)
        for name in ("alpha", "chi", "g_xx", "g_xy", "g_yz"):
            assert np.abs(part[name] - exact[name]).max() < 2e-3 * amplitude, (name, keys)
