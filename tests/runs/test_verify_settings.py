"""`kaup verify` in any units, with each time method, and with [refine]."""

import numpy as np
import pytest

from kaup.builder.request import read_request
from kaup.codegen.errors import InputError
from kaup.results import load
from kaup.verification.study import examine, prepare

pytestmark = pytest.mark.long
HILL = ["parameters.bump=1", "parameters.width=0.3", "time.end=0.2"]
PULSE = ["grid.shape=[129]", "parameters.width=0.08", "time.end=0.25"]
RIPPLE = """
from kaup import Model, Sommerfeld, laplacian

model = Model("x y")
u, v = model.fields("u v")
model.evolve(u, v)
model.evolve(v, laplacian(u))
model.boundary([u, v], Sommerfeld())
model.initial(u, 1)
"""


@pytest.fixture
def study(root):
    def make(name, settings, resolutions=(), manufactured=False):
        return prepare(
            read_request(root / f"tests/runs/solver/models/{name}.toml", settings), resolutions, manufactured
        )

    return make


def orders(findings, kind="field"):
    assert findings.diagnosis is None
    return {m.name: m.order for m in findings.measures if m.kind == kind and m.status == "converges"}


def test_the_orders_do_not_depend_on_the_units(study, tmp_path):
    usual = examine(study("known", [*HILL, "time.courant=0.4"]), tmp_path)
    units = ["parameters.size_u=1e9", "parameters.size_w=1e-12", "grid.bbox=[0, 1e-6, 0, 1e-6]"]
    units += ["parameters.period=1e5", "time.end=2e4", "time.courant=4e10"]
    scaled = examine(study("known", [*HILL, *units]), tmp_path)
    assert orders(usual) == pytest.approx({"u": 2, "w": 2}, abs=0.1)
    for kind in ("field", "residual"):
        assert orders(scaled, kind) == pytest.approx(orders(usual, kind), abs=1e-3)


def test_the_truncation_error_that_is_reported_is_the_true_one(study, tmp_path):
    """The model's own column gives the largest error, which is a few times the rms."""
    findings = examine(study("known", HILL), tmp_path)
    largest = load(tmp_path / "17x17").series["error_w"][-1]
    assert largest / 6 < findings.own_errors["w"].truncation < largest


@pytest.mark.parametrize("method", ["rk4", "esdirk4"])
def test_a_method_of_fourth_order_needs_steps_of_h_only(study, tmp_path, method):
    chosen = study("pulse", [*PULSE, "scheme.order=4", f"time.method={method}"], (65, 129, 257))
    assert [level.steps_per_tick for level in chosen.plan.levels] == [1, 2, 4]
    findings = examine(chosen, tmp_path)
    assert orders(findings) == pytest.approx({"u": 4, "v": 4}, abs=0.15)
    assert orders(findings, "residual")["ires2_u"] == pytest.approx(2, abs=0.1)


def test_controlled_steps_are_verified_as_fixed_ones(study, tmp_path):
    def errors(tolerance):
        settings = [*PULSE, "scheme.order=4", "time.method=rk4", f"time.tolerance={tolerance}"]
        chosen = study("pulse", settings)
        findings = examine(chosen, tmp_path)
        assert orders(findings) == pytest.approx({"u": 4, "v": 4}, abs=0.3)
        return chosen.plan.dt(chosen.own_level)

    assert errors(1e-9) < errors(1e-6) / 2


def test_a_moving_hierarchy_is_refined_as_a_whole(study, tmp_path):
    settings = ["grid.shape=[65]", "time.end=0.25", "refine.levels=2", "refine.tolerance=1e-3"]
    chosen = study("pulse", [*settings, "time.courant=0.1"])
    assert len(chosen.runner.hierarchy.meshes) > 2
    found = orders(examine(chosen, tmp_path))
    assert found == pytest.approx(dict.fromkeys(["u", "v", "u in boxes", "v in boxes"], 2), abs=0.2)
    coarse, fine = (load(tmp_path / name).series["points"] for name in ("65", "257"))
    assert fine.max() / coarse.max() == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("manufactured", [False, True])
def test_a_fixed_box_is_refined_with_the_grid(study, tmp_path, manufactured):
    box = "refine.box=[{level = 1, bbox = [0.25, 0.6, 0.3, 0.7]}]"
    findings = examine(study("known", [*HILL, box], (17, 33, 65), manufactured), tmp_path)
    found = orders(findings, "error" if manufactured else "field")
    assert (found["u"], found["w"]) == pytest.approx((2, 2), abs=0.2)
    assert np.all(load(tmp_path / "65x65").series["levels"] == 1)


def test_initial_data_alone_can_be_verified(study, tmp_path):
    assert orders(examine(study("known", [*HILL, "time.end=0"]), tmp_path))["w"] == pytest.approx(2, abs=0.1)


def test_boxes_need_grids_that_hold_the_coarsest(study):
    with pytest.raises(InputError, match="whole multiple"):
        study("pulse", ["refine.levels=1"], (65, 81, 97))


@pytest.mark.parametrize("method", ["rk4", "esdirk4"])
def test_outgoing_walls_keep_the_order_of_a_manufactured_solution(tmp_path, method):
    (tmp_path / "ripple.py").write_text(RIPPLE)
    (file := tmp_path / "ripple.toml").write_text(
        'model = "ripple.py"\ngrid = {shape = [33, 33], bbox = [-1, 1, -1, 1]}\n'
        f'time = {{end = 1, courant = 0.25, method = "{method}"}}\nscheme.order = 4'
    )
    findings = examine(prepare(read_request(file), (33, 65, 129), manufactured=True), tmp_path)
    assert orders(findings, "error") == pytest.approx({"u": 4, "v": 4}, abs=0.2)
