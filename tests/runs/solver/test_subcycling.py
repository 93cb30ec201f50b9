"""Levels that take steps of their own, against known solutions."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest

from kaup import load

MODELS = Path(__file__).parent / "models"
NESTED = "refine.box=[{level=1, bbox=[0.125,0.875]}, {level=2, bbox=[0.375,0.625]}]"
AT_THE_END = "refine.box=[{level=1, bbox=[0,0.625]}, {level=2, bbox=[0,0.25]}]"
AT_BOTH_ENDS = (
    "refine.box=[{level=1, bbox=[0,0.375]}, {level=2, bbox=[0,0.125]}, "
    "{level=1, bbox=[0.625,1]}, {level=2, bbox=[0.875,1]}]"
)
MOVING = ["refine.levels=4", "refine.tolerance=1e-6", "parameters.width=0.03", 'refine.fields=["w"]']


@pytest.fixture(scope="module")
def relay(solver_of):
    return solver_of(MODELS / "relay.toml", ["refine.levels=1"])


def orders(solver, folder, sizes, columns, *settings):
    coarse, fine = (solver.run(folder / str(n), f"grid.shape=[{n}]", *settings).series for n in sizes)
    return np.array([np.log2(coarse[each].max() / fine[each].max()) for each in columns]), fine


def shared_levels(run):
    with (run.path / "accuracy" / "steps.csv").open() as file:
        return [int(row["shared_level"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize("boxes", [NESTED, AT_THE_END])
def test_the_order_and_the_total_are_kept_across_levels(relay, tmp_path, boxes):
    found, series = orders(relay, tmp_path, (65, 129), ["error_u", "error_w"], boxes, "time.courant=0.8")
    assert found.min() > 3.8
    assert series["total"] == pytest.approx(series["total"][0], rel=1e-13)


@pytest.mark.long
def test_the_order_in_time_is_kept_where_space_has_no_error(solver_of, tmp_path):
    settings = ["scheme.order=8", NESTED, "time.courant=0.8"]
    relay = solver_of(MODELS / "relay.toml", settings)
    found, _ = orders(relay, tmp_path, (129, 257), ["error_u", "error_w"], *settings)
    assert found == pytest.approx(4, abs=0.15)


@pytest.mark.long
def test_a_linear_wave_keeps_the_order_with_long_steps(solver_of, tmp_path):
    found, _ = orders(solver_of(MODELS / "wire.toml", [NESTED]), tmp_path, (129, 257), ["error"], NESTED)
    assert found.min() > 3.85


@pytest.mark.long
def test_a_nonlinear_and_a_driven_wave_keep_the_order(solver_of, tmp_path):
    swell = solver_of(MODELS / "swell.toml", [NESTED])
    found, _ = orders(swell, tmp_path, (129, 257), [f"error_{name}" for name in "uvpq"], NESTED)
    assert found == pytest.approx(4, abs=0.15)


@pytest.mark.long
@pytest.mark.parametrize("courant", [0.25, 1.05])
@pytest.mark.parametrize("boxes", ["{level=1, bbox=[0.25,0.5]}", "{level=3, bbox=[0.45,0.55]}"])
def test_noise_does_not_grow(solver_of, tmp_path, boxes, courant):
    settings = [f"refine.box=[{boxes}]", f"time.courant={courant}"]
    series = solver_of(MODELS / "hiss.toml", settings).run(tmp_path, *settings).series
    for energy in ("wave", "carried", "pair"):
        assert series[energy][10:].mean() < series[energy][1:10].mean() < series[energy][0], energy
    assert series["total"] == pytest.approx(series["total"][0], abs=1e-12)


@pytest.mark.parametrize(
    "steps",
    [
        [],
        ["time.subcycle=true", "time.max_step=0.004"],
        pytest.param(['time.method="crank_nicolson"', "time.courant=2"], marks=pytest.mark.long),
        pytest.param(['time.method="midpoint"', "time.courant=2"], marks=pytest.mark.long),
        pytest.param(['time.method="esdirk4"', "time.courant=4"], marks=pytest.mark.long),
    ],
)
def test_noise_stays_bounded_between_levels_that_share_a_step(solver_of, tmp_path, steps):
    settings = ["refine.box=[{level=2, bbox=[0.375,0.5]}]", "grid.shape=[65]", "time.subcycle=false", *steps]
    series = solver_of(MODELS / "hiss.toml", settings).run(tmp_path, *settings).series
    for energy in ("carried", "pair"):
        assert series[energy][1:].max() < series[energy][0], energy
    assert series["total"] == pytest.approx(series["total"][0], abs=1e-7)


@pytest.mark.long
@pytest.mark.parametrize(
    ("sine", "box"), [(0, "0,20,0,2"), (0.5, "0,20,0,2"), (0.5, "-20,0,0,2"), (0.5, "0,20,0.5,1.5")]
)
@pytest.mark.parametrize("steps", [[], ["time.subcycle=false", "time.courant=0.25"]])
def test_a_plane_wave_of_16_points_reflects_less_than_a_thousandth(solver_of, tmp_path, sine, box, steps):
    slant = solver_of(MODELS / "slant.toml", ["refine.levels=1"])
    settings = [f"parameters.sine={sine}", *steps]
    run = slant.run(tmp_path, *settings, f"refine.box=[{{level=1, bbox=[{box}]}}]")
    with h5py.File(run.files("fields")[-1]) as file:
        u = file["u"][...]
    behind, ahead = np.array_split(np.abs(u), 2, axis=np.argmax(u.shape))
    assert ahead.max() == pytest.approx(1, abs=0.03)
    assert behind.max() < 1e-3


def test_a_wave_does_not_grow_in_many_passages(relay, tmp_path):
    settings = [NESTED, "time.courant=0.8", "time.end=100", "parameters.steepening=0"]
    series = relay.run(tmp_path, *settings).series
    # A phase error grows in proportion to the time.
    for column in ("error_u", "error_w"):
        assert series[column][-1] < 2.5 * series[column][: len(series) // 2].max() < 0.05


def test_the_residuals_take_each_levels_own_steps(relay, tmp_path):
    found, _ = orders(relay, tmp_path, (65, 129), ["ires_u", "ires_w"], NESTED, "time.courant=0.8")
    assert found.min() > 0.9


@pytest.mark.parametrize(("subcycle", "steps"), [("true", 64), ("false", 50)])
def test_no_step_is_longer_than_max_step(relay, tmp_path, subcycle, steps):
    settings = ["time.step=0.00625", "time.max_step=0.002", "time.end=0.1", f"time.subcycle={subcycle}"]
    run = relay.run(tmp_path, NESTED, *settings)
    assert run.record["steps"] == steps
    assert run.series["error_u"].max() < 1e-5


def test_levels_share_a_step_that_a_mass_would_make_unstable(relay, tmp_path):
    deep = ["refine.box=[{level=5, bbox=[0.49,0.51]}]", "parameters.mass=300", "time.end=0.1"]
    run = relay.run(tmp_path, *deep, "time.courant=0.8")
    assert 0 < shared_levels(run)[-1] < 5
    assert run.series["error_u"].max() < 0.1


def test_a_step_that_no_level_can_bear_is_refused_with_one_that_will_do(relay, tmp_path):
    message = relay(relay.file, "--out", tmp_path, NESTED, "time.courant=2", status=2).stderr
    step = float(message.partition("use time.step = ")[2].split()[0])
    assert 0.8 / 64 < step < 1.23 / 64
    assert relay.run(tmp_path, NESTED, f"time.step={step}").series["error_u"].max() < 1e-4


def test_step_control_subcycles_as_far_as_it_pays(relay, tmp_path):
    deep = ["refine.box=[{level=4, bbox=[0.45,0.55]}]", "output.series_every=0.25", "output.slices_every=0"]
    own = relay.run(tmp_path / "own", *deep)
    alike = relay.run(tmp_path / "alike", *deep, "time.subcycle=false")
    assert own.record["steps"] < alike.record["steps"] / 2
    assert own.series["error_w"].max() < 2 * alike.series["error_w"].max()


@pytest.mark.parametrize("steps", [["time.courant=0.8"], []])
def test_moving_boxes_keep_a_pulse_and_resume_exactly(relay, tmp_path, steps):
    settings = [*MOVING, *steps, "output.series_every=0.05", "output.slices_every=0.5"]
    settings.append("output.checkpoint_every=0.25")
    whole = relay.run(tmp_path / "whole", *settings)
    alike = relay.run(tmp_path / "alike", *MOVING, "time.subcycle=false")
    assert whole.series["levels"].max() == 4
    assert whole.series["error_w"].max() < 3 * alike.series["error_w"].max()
    assert whole.series["total"] == pytest.approx(whole.series["total"][0], rel=1e-12)
    part = relay.run(tmp_path / "part", *settings, "time.end=0.43")
    relay.resume(part, "time.end=1")
    assert part.results() == whole.results()


@pytest.mark.parametrize("steps", [["time.courant=0.8", "time.max_step=0.01"], []])
def test_the_error_bars_are_right(kaup, tmp_path, steps):
    kaup.run(MODELS / "relay.toml", tmp_path / "run", NESTED, "accuracy.estimate=true", *steps)
    run = load(tmp_path / "run")
    for column in ("error_u", "error_w"):
        assert run.errors[column].max() == pytest.approx(run.series[column].max(), rel=0.3)


def test_other_methods_and_constraints_are_refused(relay, pulse, cloud, tmp_path):
    cases = [(relay, "no stages", "time.method=rkc"), (pulse, "is implicit"), (cloud, "is a constraint")]
    for solver, reason, *method in cases:
        settings = ["time.subcycle=true", "refine.levels=1", *method]
        message = solver(solver.file, "--out", tmp_path, *settings, status=2).stderr
        assert "time.subcycle" in message
        assert reason in message


@pytest.mark.long
@pytest.mark.parametrize("boxes", [NESTED, AT_BOTH_ENDS])
def test_walls_a_capacity_and_a_phase_frame(solver_of, tmp_path, boxes):
    bell = solver_of(MODELS / "bell.toml", [boxes])
    found, series = orders(bell, tmp_path, (65, 129), ["error_u", "error_psi"], boxes)
    assert found.min() > 3.7
    assert series["total"] == pytest.approx(series["total"][0], rel=1e-13)


@pytest.mark.long
@pytest.mark.parametrize("steps", [["time.courant=0.5"], []])
@pytest.mark.parametrize("boxes", [AT_BOTH_ENDS, "refine.follow=[{radii=[0.2,0.1]}]"])
def test_a_driven_wall_a_switch_a_loss_and_a_stop(solver_of, tmp_path, boxes, steps):
    series = solver_of(MODELS / "canal.toml", [boxes]).run(tmp_path, boxes, *steps).series
    assert series["t"][-1] == pytest.approx(0.75 + 0.7 / np.pi * np.arcsin(0.5 ** (1 / 8)), abs=2e-5)
    assert series["error_u"].max() < 1e-4
    assert np.ptp(series["amount"] + series["lost"]) < 1e-6 * series["lost"][-1]


@pytest.mark.long
def test_a_dispersive_wave_takes_one_step_on_all_levels(solver_of, tmp_path):
    run = solver_of(MODELS / "quantum.toml", [NESTED]).run(tmp_path, NESTED)
    assert set(shared_levels(run)) == {2}
    assert run.series["error"].max() < 1e-5


@pytest.mark.long
def test_projections_keep_the_order(solver_of, tmp_path):
    boxes = "refine.box=[{level=1, bbox=[0.785398,5.497787]}, {level=2, bbox=[2.356195,3.926990]}]"
    settings = [boxes, "time.subcycle=true", "time.courant=1", "parameters.kappa=0.002"]
    director = solver_of(MODELS / "director.toml", settings)
    found, series = orders(director, tmp_path, (129, 257), ["error_n", "error_psi"], *settings)
    assert found.min() > 3.7
    assert series["stretch"].max() < 1e-14


@pytest.mark.long
@pytest.mark.parametrize(("symmetry", "ranks"), [('["x","y"]', 1), ('["half_turn"]', 2), ("[]", 3)])
def test_symmetries_and_ranks_change_nothing(solver_of, tmp_path, symmetry, ranks):
    hall = solver_of(MODELS / "hall.toml")
    plain = hall.run(tmp_path / "plain").series
    other = hall.run(tmp_path / "other", f"grid.symmetry={symmetry}", ranks=ranks).series
    assert other["error"] == pytest.approx(plain["error"], rel=1e-8)
    assert plain["error"].max() < 0.01
    assert other["total"] == pytest.approx(plain["total"][0], abs=1e-12)


@pytest.mark.long
@pytest.mark.parametrize(("symmetry", "ranks"), [('["x"]', 1), ("[]", 2)])
def test_the_damping_at_the_edges_keeps_a_total_in_a_plane(solver_of, tmp_path, symmetry, ranks):
    pond = solver_of(MODELS / "pond.toml")
    plain = pond.run(tmp_path / "plain").series
    other = pond.run(tmp_path / "other", f"grid.symmetry={symmetry}", ranks=ranks).series
    assert plain["total"] == pytest.approx(plain["total"][0], rel=1e-13)
    assert plain["energy"] == pytest.approx(plain["energy"][0], rel=2e-3)
    for column in ("total", "energy"):
        assert other[column] == pytest.approx(plain[column], rel=1e-11)


@pytest.mark.long
@pytest.mark.parametrize(
    "steps",
    [
        [],
        ["time.subcycle=true", "time.courant=0.5"],
        ['time.method="rkc"', "time.courant=0.05"],
        ['time.method="crank_nicolson"', "time.courant=1"],
    ],
)
def test_noise_stays_bounded_with_a_slight_viscosity(solver_of, tmp_path, steps):
    series = solver_of(MODELS / "murk.toml", steps).run(tmp_path, *steps).series
    for energy in ("carried", "pair"):
        assert series[energy][1:].max() < series[energy][0], energy
    assert series["total"] == pytest.approx(series["total"][0], abs=1e-7)


@pytest.mark.long
@pytest.mark.parametrize("method", ["rk4", "crank_nicolson"])
def test_the_damping_between_levels_that_share_a_step_keeps_a_total_in_a_plane(solver_of, tmp_path, method):
    settings = [f'time.method="{method}"', "time.subcycle=false", "time.courant=0.125", "time.end=0.2"]
    pond = solver_of(MODELS / "pond.toml", settings)
    plain = pond.run(tmp_path / "plain", *settings).series
    mirrored = pond.run(tmp_path / "mirrored", *settings, 'grid.symmetry=["x"]').series
    assert plain["total"] == pytest.approx(plain["total"][0], rel=1e-13 if method == "rk4" else 1e-7)
    assert plain["energy"] == pytest.approx(plain["energy"][0], rel=2e-3)
    assert mirrored["energy"] == pytest.approx(plain["energy"], rel=1e-11 if method == "rk4" else 1e-7)
