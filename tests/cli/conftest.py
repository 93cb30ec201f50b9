"""A user's model with a known solution, and run folders written from formulae."""

import json
from time import monotonic, sleep

import h5py
import numpy as np
import pytest

# du/dt = SCALE * rate(2)
MODEL = """
from sympy import Symbol
from kaup import Model, Periodic
from my_scale import SCALE
model = Model("x y")
u, s = model.field("u"), Symbol("s")
model.evolve(u, SCALE * model.function("rate", s, {"linear": s, "cubic": s**3})(2))
model.boundary(u, Periodic())
model.maximum("height", u)
"""
PARAMETERS = """
model = "my-ramp.py"
grid = { shape = [9, 33], bbox = [0, 1, 0, 4] }
time = { end = 1, step = 0.125 }
"""


@pytest.fixture
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes modèles")
    (folder / "my-ramp.py").write_text(MODEL)
    (folder / "my_scale.py").write_text("SCALE = 1")
    (folder / "ramp.toml").write_text(PARAMETERS)
    return folder / "ramp.toml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "résultat 1"


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = monotonic() + 600
        while not condition():
            assert monotonic() < deadline
            sleep(0.02)

    return wait


@pytest.fixture
def contents():
    return lambda folder: {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write_snapshot(path, axes, fields, time, step):
    grid = np.meshgrid(*reversed(axes.values()), indexing="ij")[::-1]
    with h5py.File(path, "w") as file:
        file.attrs.update(time=time, step=step, format_version=1)
        file.update(axes)
        file.update({name: formula(time, *grid) for name, formula in fields.items()})


@pytest.fixture
def synthetic_run(tmp_path):
    """`fields` maps names to functions of (t, x, ...), and `series` maps columns to arrays."""

    def write(axes, fields, *, times=(0.0,), series=None, model=None, kind="fields", **info):
        folder = tmp_path / "a rün"
        folder.mkdir(exist_ok=True)
        description = {
            "name": "synthetic",
            "coordinates": list(axes),
            "fields": dict.fromkeys(fields, "evolved"),
            "diagnostics": [],
            "checks": [],
            "invariants": {},
            "moduli": {},
        }
        defaults = {"status": "done", "message": "", "warnings": [], "results": {}, "parameters": {}}
        defaults |= {"formats": {"series": 1}, "model": description | (model or {})}
        (folder / "run.json").write_text(json.dumps(defaults | info))
        series = series or {"t": times}
        table = np.transpose(list(series.values()))
        np.savetxt(folder / "series.csv", table, delimiter=",", header=",".join(series), comments="")
        for step, time in enumerate(times):
            write_snapshot(folder / f"{kind}_{step:06}.h5", axes, fields, time, step)
        return folder

    return write
