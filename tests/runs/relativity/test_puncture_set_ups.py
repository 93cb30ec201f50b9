"""Punctures wherever they lie and whatever their size: each is found, or the run says why not."""

import json
import math
import re
import shutil
from itertools import count

import numpy as np
import pytest

from kaup import load
from kaup.codegen.errors import InputError

pytestmark = pytest.mark.long


@pytest.fixture
def file_of(tmp_path):
    files = (tmp_path / f"holes{n}.toml" for n in count())

    def write(holes, bbox, levels=16, points=17):
        lines = ['model = "punctures"', "scheme.order = 4", f"refine.levels = {levels}"]
        lines += [f"grid.shape = {[points] * 3}", f"grid.bbox = {np.ravel(bbox).tolist()}"]
        for hole in holes:
            lines += ["[[puncture]]", *(f"{key} = {np.array(value).tolist()}" for key, value in hole.items())]
        file = next(files)
        file.write_text("\n".join(lines))
        return file

    return write


@pytest.fixture
def solve(evolve, file_of):
    def solve(holes, bbox, *settings):
        return {name: values[0] for name, values in evolve(file_of(holes, bbox), *settings).series.items()}

    return solve


def cube(half_width):
    return [[-half_width, half_width]] * 3


def test_a_hole_on_a_point_of_a_far_coarser_grid(solve):
    P = 0.1
    found = solve([{"mass": 1, "momentum": [P, 0, 0]}], cube(128))
    assert found["adm_mass"] == pytest.approx(1 + 5 * P**2 / 8, abs=P**4)
    assert found["horizon1_mass"] == pytest.approx(1 + P**2 / 8, abs=P**4 / 4)


@pytest.mark.parametrize("spin", [0, 1e-8])
def test_a_mass_ratio_of_a_thousand(solve, spin):
    m, d = 1e-3, 3
    holes = [{"mass": 1}, {"mass": m, "position": [d, 0.1, 0], "spin": [0, 0, spin]}]
    # Holes at rest have a formula, and need no mesh.
    found = solve(holes, cube(8), *([] if spin else ["refine.levels=0"]))
    assert found["horizons"] == 2
    assert found["horizon2_mass"] == pytest.approx(m * (1 + 1 / (2 * math.hypot(d, 0.1))), rel=1e-4)


@pytest.mark.parametrize(
    ("distance", "horizons"),
    [(0.69, 1), (0.66, 1), (0.705, 2)],
)
def test_unequal_holes_share_a_horizon_up_to_the_known_distance(solve, distance, horizons):
    """That is 0.6987 for the bare masses 0.8 and 0.2, as tests/references derives."""
    holes = [{"mass": 0.8}, {"mass": 0.2, "position": distance * np.array([2, -1, 2]) / 3}]
    assert solve(holes, cube(8), "refine.levels=0", "accuracy.estimate=false")["horizons"] == horizons


@pytest.mark.parametrize("spin", [100, 10000])
def test_a_high_spin_reaches_the_limit_of_such_data(evolve, file_of, spin):
    """S/M^2 tends to 0.928 (Dain, Lousto and Takahashi 2002; Lovelace et al. 2008)."""
    run = evolve(file_of([{"mass": 1, "spin": [0, 0.6 * spin, 0.8 * spin]}], cube(16 * math.sqrt(spin)), 18))
    assert run.series["horizon1_spin"][0] == pytest.approx(spin, rel=1e-4)
    assert spin / run.series["adm_mass"][0] ** 2 == pytest.approx(0.928, abs=1.5e-3)
    plain = evolve(file_of([{"mass": 1, "spin": [0, 0, 0.1]}], cube(16 * math.sqrt(spin)), 18))
    assert run.info["initial_cycles"] < 2 * plain.info["initial_cycles"]


@pytest.mark.parametrize(
    ("hole", "bbox"),
    [
        ({"mass": 1, "momentum": [0.3, 0.4, 0]}, [[-4, 12], [-8, 8], [-9, 7]]),
        ({"mass": 1, "spin": [0, 0, 0.5]}, [[-14, 2], [-14, 2], [-2, 14]]),
        ({"mass": 1, "momentum": [0, 0, 10]}, [[-100, 400], [-150, 350], [-250, 250]]),
    ],
)
def test_the_masses_are_those_in_a_far_larger_box(solve, hole, bbox):
    near, far = solve([hole], bbox), solve([hole], cube(8 * np.ptp(bbox[0])))
    assert far["adm_mass"] > np.linalg.norm(hole.get("momentum", 0))
    for name in ("adm_mass", "horizon1_mass"):
        assert near[name] == pytest.approx(far[name], rel=2e-3)


@pytest.mark.parametrize(
    ("hole", "message"),
    [
        ({"position": [12, 0, 0], "spin": [0, 0, 0.5]}, r"puncture\.1\.position: is outside"),
        ({"position": [0, 7.8, 0]}, r"puncture\.1\.position: is 0\.2 from a wall"),
        ({"momentum": [2, 0, 0]}, r"grid\.bbox: is too small"),
    ],
)
def test_a_box_is_refused_with_one_that_does(solve, hole, message):
    holes = [{"mass": 1} | hole]
    with pytest.raises(InputError, match=message) as refusal:
        solve(holes, cube(8))
    bbox = json.loads(re.search(r"grid\.bbox = (\[.*\])", str(refusal.value))[1])
    assert solve(holes, bbox)["horizons"] == 1


@pytest.mark.parametrize(
    ("second", "message"),
    [({"mass": -1, "position": [2, 0, 0]}, r"2\.mass: must be above 0"), ({"mass": 1}, "that of puncture.1")],
)
def test_what_is_no_hole_is_refused(solve, second, message):
    with pytest.raises(InputError, match=message):
        solve([{"mass": 1}, second], cube(8))


def test_an_unresolved_hole_is_named_with_the_levels_that_it_needs(kaup, evolve, file_of, tmp_path):
    holes = [{"mass": 2, "spin": [0, 0, 0.4]}, {"mass": 0.1, "position": [4, 0, 0]}]
    file = file_of(holes, cube(8), levels=3)
    kaup.run(file, tmp_path / "coarse", status=3)
    info = load(tmp_path / "coarse").info
    assert info["status"] == "inaccurate"
    assert re.findall(r"puncture\.\d", info["message"]) == ["puncture.2"]
    levels = re.search(r"refine\.levels = \d+", info["message"])[0].replace(" ", "")
    assert evolve(file, levels).series["horizons"][0] == 2


EVOLVING = """from kaup import Model, Outflow
from kaup.relativity import apparent_horizons, punctures

model = Model("x y z")
u = model.field("u")
model.evolve(u, 1 - u)
model.initial(u, 0.1)
model.boundary(u, Outflow())
apparent_horizons(model, psi=1 + punctures(model, most=1)[1] + u)
"""


def test_an_unresolved_hole_is_remembered_on_a_resume(kaup, file_of, tmp_path):
    (tmp_path / "evolving.py").write_text(EVOLVING)
    file, folder = file_of([{"mass": 0.1}], cube(8), levels=0), tmp_path / "run"
    kaup.run(file, folder, f"model={tmp_path / 'evolving.py'}", "time.step=0.1", "time.end=1", status=3)
    message = load(folder).info["message"]
    assert "puncture.1 is not resolved" in message
    kaup("resume", folder, "--no-plot", "--set", "time.end=2", status=3)
    assert [load(folder).info[key] for key in ("time", "message")] == [2, message]


def random_pair(random):
    masses = 1, 10 ** random.uniform(-1, 0)
    axis = random.normal(size=3)
    axis *= random.uniform(1.5, 2.5) / np.linalg.norm(axis)
    return [
        {
            "mass": mass,
            "position": side * axis,
            "momentum": mass * random.uniform(-0.25, 0.25, 3),
            "spin": mass**2 * random.uniform(-0.4, 0.4, 3),
        }
        for mass, side in zip(masses, (1, -1), strict=True)
    ]


@pytest.mark.parametrize("seed", range(8))
def test_nothing_changes_when_holes_are_moved_mirrored_turned_relabelled_and_scaled(evolve, file_of, seed):
    random = np.random.default_rng(seed)
    holes = random_pair(random)
    bbox = np.add(cube(24), random.uniform(-6, 6, (3, 1)))
    # An even seed has a mirror, and an odd one only turns.
    turn = np.eye(3)[random.permutation(3)] * random.choice([-1, 1], 3)
    handedness = (-1) ** (seed + 1)
    turn *= handedness * round(np.linalg.det(turn))
    scale, shift = 10 ** random.uniform(-2, 2), random.uniform(-100, 100, 3)
    images = [
        {
            "mass": scale * hole["mass"],
            "position": scale * (turn @ hole["position"] + shift),
            "momentum": scale * turn @ hole["momentum"],
            "spin": scale**2 * handedness * turn @ hole["spin"],
        }
        for hole in reversed(holes)
    ]
    image_box = np.sort(scale * (turn @ bbox + shift[:, None]))
    first, second = evolve(file_of(holes, bbox)), evolve(file_of(images, image_box))

    def vectors(run, *names):
        return np.array([run.surfaces[name] for name in names])

    # The boxes of the two meshes are not each other's images, so the runs differ by their truncation error.
    close = {"rel": 1e-4, "abs": 1e-5}
    assert second.series["horizons"] == first.series["horizons"] == 2
    assert second.series["adm_mass"] / scale == pytest.approx(first.series["adm_mass"], **close)
    assert second.surfaces["mass"] / scale == pytest.approx(first.surfaces["mass"], **close)
    places, spins = "xyz", ("spin_x", "spin_y", "spin_z")
    assert vectors(second, *places) / scale - shift[:, None] == pytest.approx(
        turn @ vectors(first, *places), abs=1e-4
    )
    assert vectors(second, *spins) / scale**2 == pytest.approx(
        handedness * turn @ vectors(first, *spins), **close
    )


def test_a_stored_run_is_solved_again(kaup, root, tmp_path):
    folder = shutil.copytree(root / "tests/release/0.2.0/runs/puncture", tmp_path / "puncture")
    kaup("resume", folder, "--no-plot")
    series = load(folder).series
    assert [series["adm_mass"][0], series["horizon1_mass"][0]] == pytest.approx([2.4, 2.4])
