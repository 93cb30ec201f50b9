"""The steps that Kaup chooses, and the times on which all steps land."""

import math

import numpy as np
import pytest
from mpmath import ellipk, findroot

from kaup import load

COLD = "boundary.ends=cold"


@pytest.mark.long
def test_the_default_step_follows_fast_diffusion(run):
    series = run("bar", COLD, "time.end=0.002", k=1000, arch=1).series
    assert series["middle"] == pytest.approx(np.exp(-1000 * math.pi**2 * series["t"]), rel=0.02)


@pytest.mark.parametrize("step", [(), ("time.step=1.3e-5",), ("time.tolerance=1e-6",)])
def test_a_run_lands_on_its_end(run, step):
    series = run("ring", "time.end=0.00123", *step, c=300).series
    assert series["t"][-1] == 0.00123
    assert series["error"].max() < 2e-3


@pytest.mark.parametrize("step", [(), ("time.step=0.007",), ("time.tolerance=1e-6", "time.method=rk4")])
def test_a_run_is_extended_exactly(kaup, run, step):
    short = run("ring", "time.end=0.4321", *step)
    output = short.info["parameters"]["output"]
    kaup("resume", short.folder, "--no-plot", "--set", "time.end=0.9")
    whole = run(
        "ring",
        "time.end=0.9",
        *step,
        *(f"output.{key}={output[key]}" for key in ("series_every", "slices_every")),
    )
    for name in ("series.csv", "errors.csv", "accuracy/samples.csv"):
        assert (short.folder / name).read_bytes() == (whole.folder / name).read_bytes()
    assert load(short.folder).info["status"] == "done"


@pytest.mark.long
@pytest.mark.parametrize("end", [1e-3, 1e4])
def test_default_intervals_follow_the_end(run, end):
    result = run("bar", f"time.end={end}", k=1 / end, arch=1)
    assert (len(result.series["t"]), len(result.slices)) == (101, 11)


@pytest.mark.parametrize("method", [(), ("time.method=esdirk4", "time.tolerance=1e-6")])
@pytest.mark.parametrize(("heater", "heat"), [("box", 1), ("switch", 8), ("flash", 1)])
def test_steps_find_what_the_model_states_in_time(run, method, heater, heat):
    assert run("bar", "time.end=10", *method, **{heater: 1}).series["heat"][-1] == pytest.approx(
        heat, rel=2e-3
    )


@pytest.mark.long
@pytest.mark.parametrize("method", ["rk4", "esdirk4", "crank_nicolson"])
def test_every_estimate_sees_forcing(run, method):
    series = run("bar", "time.end=20", f"time.method={method}", "time.tolerance=1e-7", k=0, hum=3).series
    assert series["heat"] == pytest.approx(np.sin(3 * series["t"]), abs=1e-3)


@pytest.mark.parametrize("step", ["time.tolerance=1e-8", "time.step=0.25"])
def test_a_stop_is_located_inside_its_step(run, step):
    info = run("bar", "time.end=9", "time.method=esdirk4", step, fading=1, melting=0.48).info
    assert (info["status"], info["stop"]) == ("stopped", "melted")
    assert info["time"] == pytest.approx(0.8, abs=1e-6)  # where t - t^2/2 = 0.48


@pytest.mark.long
def test_long_steps_let_a_seed_grow_or_are_found_out(run):
    # The steady state is half a period of Jacobi's sn, with this parameter.
    m = float(findroot(lambda m: 4 * ellipk(m) ** 2 * (1 + m) - 25, 0.6))
    settings = (COLD, "time.end=500", "time.method=esdirk4")
    controlled = run("bar", *settings, "time.tolerance=1e-4", growth=25, arch=1e-9)
    assert controlled.series["middle"][-1] == pytest.approx(math.sqrt(2 * m / (1 + m)), abs=1e-3)
    fixed = run("bar", *settings, "time.step=20", growth=25, arch=1e-9, status=3)
    assert "The time steps are too long" in fixed.info["message"]


@pytest.mark.long
def test_robertsons_problem_takes_few_steps(run):
    settings = ("grid.shape=[9]", "time.end=1e11", "time.method=esdirk4", "time.tolerance=1e-4")
    relative, absolute = (
        run("kinetics", *settings),
        run("kinetics", *settings, "time.absolute_tolerance=1e-5"),
    )
    # Hairer and Wanner's test set has 2.083340e-8.
    assert abs(relative.series["first"][-1] - 2.083340e-8) < min(2e-11, 3 * relative.errors["first"][-1])
    assert absolute.info["steps"] < relative.info["steps"] < 300


@pytest.mark.long
@pytest.mark.parametrize(("method", "order"), [("esdirk4", 4), ("crank_nicolson", 2)])
def test_a_method_keeps_its_order_with_walls_that_depend_on_time(run, method, order):
    settings = (
        "time.end=2",
        f"time.method={method}",
        "scheme.relative_tolerance=1e-12",
        "output.series_every=0.2",
    )
    coarse, fine = (run("driven", *settings, f"time.step={dt}").series["error"].max() for dt in (0.05, 0.025))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.2)


def test_an_unstable_fixed_step_is_refused_with_one_that_would_do(run):
    settings = ("time.end=1", "time.method=rk4", "refine.box=[{level=2, bbox=[0.3, 0.6]}]")
    message = run("ring", *settings, "time.courant=0.5", status=2)
    step = message.partition("use time.step = ")[2].split()[0]
    assert run("ring", *settings, f"time.step={step}").series["error"].max() < 0.01


def test_a_mode_that_dies_away_is_followed_if_it_may_come_back(run):
    series = run("bar", COLD, "time.end=20", k=0.001, arch=1, ramp=1).series
    assert series["middle"][-1] == pytest.approx(math.exp(-0.02 * math.pi**2), rel=0.02)


def test_a_stop_that_holds_only_for_a_moment_is_found(run):
    info = run("bar", COLD, "time.end=1", arch=1, wanted=0.5).info
    assert (info["stop"], info["time"]) == ("just_right", pytest.approx(math.log(2) / math.pi**2, rel=1e-3))


@pytest.mark.long
@pytest.mark.parametrize("order", [2, 4])
def test_dissipation_damps_at_its_rate_and_an_explicit_method_keeps_its_order(run, order):
    """Against the exact solution in time of the discrete equations, for a wave of eight points."""
    h, k, strength, end = 1 / 64, 16 * math.pi, 0.5, 0.25
    sine = math.sin(k * h / 2)
    frequency = 2 * sine / h * math.sqrt(1 + (sine**2 / 3 if order == 4 else 0))
    decay = math.exp(-strength * sine ** (order + 2) / h * end)
    x, turn = np.linspace(0, 1, 65), frequency * end
    exact = decay * (np.sin(k * x) * math.cos(turn) - k / frequency * np.cos(k * x) * math.sin(turn))

    def error(courant):
        settings = (f"scheme.order={order}", f"scheme.dissipation={strength}", f"time.courant={courant}")
        quiet = ("accuracy.limit=0", "accuracy.estimate=false", f"output.fields_every={end}")
        fields = run("ring", "time.method=rk4", f"time.end={end}", *settings, *quiet, n=8).fields[-1]
        return np.abs(fields["u"] - exact).max()

    coarse, fine = error(0.125), error(0.0625)
    assert fine < 2 * turn * (frequency * 0.0625 * h) ** 4 / 120  # twice the method's error in the phase
    assert coarse / fine == pytest.approx(16, rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize("strength", [0.1, 0.3, 1])
def test_a_damped_wave_takes_a_stable_step_and_refuses_an_unstable_one(run, strength):
    """The shortest wave has the eigenvalue (2i - strength) / h, and rk4 is stable from 2.6 to at most 3."""
    settings = ("time.method=rk4", f"scheme.dissipation={strength}", "time.end=3", "accuracy.estimate=false")
    size = math.hypot(2, strength)
    assert run("ring", *settings, f"time.courant={2.55 / size}").series["error"].max() < 0.01
    assert "unstable" in run("ring", *settings, f"time.courant={3.2 / size}", status=2)


@pytest.mark.parametrize("speed", [1e-3, 1e-6])
def test_dissipation_does_not_hold_back_the_steps_of_a_slow_wave(run, speed):
    """With the most dissipation that a step gets, a lap of 64 points is stable in 64 steps."""
    settings = ("time.method=rk4", "scheme.dissipation=0.5", "output.slices_every=0")
    lap = run("ring", *settings, f"time.end={1 / speed}", f"output.series_every={0.5 / speed}", c=speed)
    assert lap.info["steps"] < 1.5 * 64
    assert lap.series["error"].max() < 2 * 2 * math.pi * (math.pi / 64) ** 2 / 6  # twice the grid's lag
