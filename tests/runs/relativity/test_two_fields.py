"""Two complex fields that meet only by gravity."""

import h5py
import numpy as np
import pytest

from kaup import load
from kaup.codegen.errors import InputError

pytestmark = pytest.mark.long
HEAVY = {"dark_potential": "polynomial", "parameters.dark_p2": 4}


@pytest.fixture
def two_fields(evolve, file_with, root):
    def run(keys):
        usual = {"model": str(root / "params/examples/two_fields.py"), "time.end": 0, "scheme.order": 4}
        usual |= {"grid.shape": [25] * 3, "grid.bbox": [-24, 24] * 3, "grid.symmetry": ["y", "z"]}
        return evolve(file_with(usual | {"accuracy.limit": 0, "accuracy.estimate": False} | keys))

    return run


def test_a_star_has_the_potential_and_the_frequency_of_its_own_field(two_fields):
    """It is the star of Mundim (2010) with phi0 = 0.02, at half the size. Its steps span a period."""
    star = {"field": "dark", "phi0": 0.02, "velocity": [0.1, 0, 0], "anti": True}
    keys = HEAVY | {"grid.bbox": [-14, 14] * 3, "star": [star], "time.end": 18, "time.step": 3}
    series = two_fields(keys).series
    gamma = 1 / np.sqrt(1 - 0.1**2)
    assert series["adm_mass"][0] == pytest.approx(gamma * 0.4751 / 2, rel=0.01)
    assert series["star1_x"][-1] == pytest.approx(1.8, rel=0.05)
    assert series["phi_max"].max() == 0


def test_each_field_has_its_own_phase_frame(two_fields):
    stars = [{"phi0": 0.03}, {"field": "dark", "phi0": 0.02, "anti": True}]
    run = two_fields(HEAVY | {"star": stars})
    omegas = {"phi": 0.93301, "dark": -2 * 0.95391}  # Mundim (2010)
    assert {name: run.info["phase_frames"][f"{name}1"] for name in omegas} == pytest.approx(omegas, abs=1e-4)


@pytest.mark.parametrize(("frequency", "frame"), [(2, 2), (-2, -2), (0, 0)])
def test_a_field_with_no_star_is_refined_and_gets_the_frame_of_its_data(
    two_fields, tmp_path, frequency, frame
):
    z, y, x = np.meshgrid(*[np.linspace(-24, 24, 25)] * 3, indexing="ij")
    lump = 1e-4 * np.exp(-((x - 8) ** 2 + y**2 + z**2) / 16)
    with h5py.File(tmp_path / "lump.h5", "w") as file:
        file["dark1"], file["Pi_dark2"] = lump, -frequency * lump
    run = two_fields(HEAVY | {"initial.file": str(tmp_path / "lump.h5"), "refine.levels": 1})
    assert run.series["levels"][0] == 1
    assert run.info["phase_frames"].get("dark1", 0) == pytest.approx(frame, rel=0.05)


def test_a_gaussian_of_the_other_field_counts(two_fields):
    lump = {
        "amplitude": 0.001,
        "width": [6] * 3,
        "frequency": 1,
        "wavevector": [0.1, 0, 0],
        "position": [5, 0, 0],
    }
    series = two_fields({"gaussian": [lump | {"field": "dark"}]}).series
    momentum = 0.1 * 0.001**2 * (18 * np.pi) ** 1.5
    assert series["momentum_x"][0] == pytest.approx(momentum, rel=0.01)
    assert series["quadrupole_rate_xx"][0] == pytest.approx(2 * 5 * momentum, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"star": [{"phi0": 0.03, "field": "Pi"}]}, r'star\.1\.field.*"phi", "dark"'),
        ({"potential": "quartic", "parameters.dark_coupling": 3}, 'choose dark_potential = "quartic"'),
        (
            HEAVY | {"parameters.dark_p2": -1, "star": [{"phi0": 0.03, "field": "dark"}]},
            "dark_potential: .*mass",
        ),
    ],
)
def test_mistakes_name_the_field(two_fields, keys, message):
    with pytest.raises(InputError, match=message):
        two_fields(keys)


def test_the_example_ends_done_and_its_stars_pass(kaup, root, tmp_path):
    kaup.run(root / "params/examples/two_fields.toml", tmp_path / "run")
    run = load(tmp_path / "run")
    assert run.info["status"] == "done"
    assert list(run.info["results"]) == ["star1_initial_mass", "star2_initial_mass"]
    assert not run.info["accuracy"]["rough"]
    assert run.series["star1_x"][-1] > 0 > run.series["star2_x"][-1]
    for charge in ("phi_charge", "dark_charge"):
        assert np.ptp(run.series[charge]) < 0.01 * run.series[charge][0]
