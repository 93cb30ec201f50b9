"""Run folders written from formulae, so that what is read and drawn can be compared with exact values."""

import json

import h5py
import numpy as np
import pytest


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
