"""Derived fields and the places of extremes, against the formula of the initial data."""

from pathlib import Path

import numpy as np
import pytest

from kaup import load
from kaup.plots.frames import quantities

pytestmark = pytest.mark.long
MODELS = Path(__file__).parent / "models"
ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
X0, Y0 = 0.2137, 0.3171
TILTED = [f"parameters.y0={Y0}", "parameters.tilt=2.5"]
MIRROR = 'grid.symmetry=["y"]'


def box(*ends):
    return f"refine.box=[{{level=1, bbox={list(ends)}}}]"


def place(run, name):
    return [run.series[f"{name}_{x}"][0] for x in "xy"]


@pytest.mark.parametrize(
    ("settings", "ranks"),
    [([], 1), ([MIRROR], 1), ([MIRROR, box(-0.3, 0.6, 0, 0.7)], 1), ([box(-0.3, 0.6, -0.7, 0.7)], 2)],
)
def test_derived_fields_are_in_every_file_and_box(cloud, tmp_path, settings, ranks):
    run = load(cloud.run(tmp_path, *settings, ranks=ranks))
    assert run.info["model"]["outputs"] == ["rho", "slope_x", "slope_y", "square1", "square2"]
    assert len(run.fields[0].boxes) == 1 + any("refine" in each for each in settings)
    for each in run.fields[0].boxes:
        x, y = np.meshgrid(*each.coordinates.values())
        rho = np.exp(2 * np.cos(np.pi * (x - X0)) - 2 - 10 * y**2)
        limit = (0.05 / 2**each.level) ** 4 / 30 * 33 * 10**2.5  # by the largest fifth derivative along y
        assert each["slope_x"] == pytest.approx(-2 * np.pi * np.sin(np.pi * (x - X0)) * rho, abs=3 * limit)
        assert each["slope_y"] == pytest.approx(-20 * y * rho, abs=limit)
    for each in (*run.fields[-1].boxes, *run.slices[-1].boxes):
        psi = each["psi1"] + 1j * each["psi2"]
        assert each["rho"] == pytest.approx(np.abs(psi) ** 2, abs=1e-14)
        assert each["square1"] + 1j * each["square2"] == pytest.approx(psi**2, abs=1e-14)
    assert 'Name="slope_y"' in (tmp_path / "fields.xdmf").read_text()


@pytest.mark.parametrize(
    ("x0", "settings", "ranks"),
    [
        (X0, [], 1),
        (0.9913, [], 1),  # nearest to the point that stands for both ends
        (-0.9871, [], 1),
        (X0, ["grid.bbox=[-1,1,-1.7,2.3]"], 2),  # where the ranks meet
        (X0, [box(-0.3, 0.6, -0.2, 0.8)], 2),
        (X0, [box(-0.4, 0.2, -0.2, 0.8)], 1),  # at a box's edge
    ],
)
def test_a_tilted_peak_and_a_cusp_are_found_between_the_points(cloud, tmp_path, x0, settings, ranks):
    run = cloud.run(tmp_path, f"parameters.x0={x0}", *TILTED, *settings, ranks=ranks)
    for name in ("peak", "node"):
        assert place(run, name) == pytest.approx([x0, Y0], abs=0.05 / 500)


@pytest.mark.parametrize("settings", [[], [MIRROR], [MIRROR, box(-0.3, 0.6, 0, 0.7)]])
def test_a_peak_may_lie_on_a_mirror_or_a_wall_and_of_two_the_upper_is_taken(cloud, tmp_path, settings):
    run = cloud.run(tmp_path, *settings)
    assert place(run, "peak") == pytest.approx([X0, 0], abs=1e-5)
    assert place(run, "twins") == pytest.approx([X0, 20**-0.5], abs=2e-4)
    assert (run.series["twins_y"] > 0).all()
    assert place(run, "rim")[1] == 2


def test_a_large_constant_does_not_move_a_peak(cloud, tmp_path):
    assert place(cloud.run(tmp_path, *TILTED), "ripple") == pytest.approx([X0, Y0], abs=0.05 / 100)


def test_a_complex_derived_field_goes_by_its_name(cloud, tmp_path):
    run = load(cloud.run(tmp_path))
    radii, mean = run.fields[0].profile("square", [X0, 0], [0, 0.1])
    x, y = np.outer(radii, np.cos(ANGLES)), np.outer(radii, np.sin(ANGLES))
    assert mean == pytest.approx(np.exp(2 * np.cos(np.pi * x) - 2 - 10 * y**2).mean(axis=1), abs=1e-3)
    assert [each.name for each in quantities(run)] == ["psi", "V", "rho", "slope_x", "slope_y", "square"]


@pytest.mark.parametrize(
    ("settings", "limit"), [([], 2e-4), (["scheme.order=2"], 2e-2), ([box(0, 0.5)], 2e-4)]
)
def test_a_quotient_has_its_limit_on_a_regular_axis(solver_of, tmp_path, settings, limit):
    for each in load(solver_of(MODELS / "hub.toml").run(tmp_path, *settings)).fields[0].boxes:
        assert [each[name][0] for name in ("laplacian", "even", "odd")] == pytest.approx(
            [-6, -2, 0], abs=limit
        )
        assert each["pole"][0] == np.inf
