"""Kaup from Python, on du/dt = -k(x) u, whose solution is u(0) exp(-k t) at each point."""

import re
import signal
import subprocess
import sys
import time
from dataclasses import fields, replace

import numpy as np
import pytest
import sympy as sp

import kaup
from kaup import D, Dirichlet, Model, Neumann, Outflow
from kaup.cli.api.source import source_of
from kaup.cli.build.request import shipped_model, shipped_models
from kaup.cli.main import main
from kaup.codegen.checks import check
from kaup.codegen.loader import load_model

X = np.linspace(0, 1, 17)
TABLES = {
    "grid": {"shape": np.array([17]), "bbox": (0, 1)},
    "time": {"end": 1, "step": 0.01, "method": "rk4"},
}
ARRAYS = {"u": np.cos(X), "k": 1 + X**2}


@pytest.fixture
def decay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = Model("x")
    model.name = "decay"
    u = model.field("u")
    model.evolve(u, -model.coefficient("k") * u)
    model.boundary(u, Outflow())
    return model


def error_at(snapshot):
    return np.abs(snapshot["u"] - ARRAYS["u"] * np.exp(-ARRAYS["k"] * snapshot.time))[1:-1].max()


def test_a_model_in_memory_runs_from_arrays_and_its_folder_stands_alone(decay, tmp_path, capsys):
    run = kaup.run(decay, initial=ARRAYS, output={"fields_every": 0.5, "slices_every": 0}, **TABLES)
    assert re.search(r"computed: t = 1 .*\ndone: ", capsys.readouterr().out, re.DOTALL)
    assert run.folder.resolve() == tmp_path / "runs/decay"
    assert error_at(run.fields[-1]) < 1e-8
    labelled = run.to_xarray()["u"]
    assert labelled.dims == ("t", "x")
    assert float(labelled.sel(t=0.5, x=0.25)) == pytest.approx(np.cos(0.25) * np.exp(-0.5 * 1.0625))
    assert list(run.to_xarray("series").t) == list(run.series["t"])
    assert all(text in run._repr_html_() for text in ("done", "data:image/png", "ires_u"))

    moved = run.folder.rename(tmp_path / "moved")
    assert main(["resume", str(moved), "--set", "time.end=2", "--no-plot"]) == 0
    last = kaup.load(moved).fields[-1]
    assert (last.time, error_at(last) < 1e-8) == (2, True)


def test_an_earlier_run_is_replaced_only_when_asked(decay, capsys):
    first = kaup.run(decay, initial=ARRAYS, quiet=True, **TABLES)
    assert capsys.readouterr().out == ""
    assert kaup.run(decay, initial=ARRAYS, **TABLES).folder.name == "decay-2"
    before, other = sorted(first.folder.iterdir()), ARRAYS | {"u": X}
    with pytest.raises(kaup.InputError, match="already holds a run"):
        kaup.run(decay, first.folder, initial=other, **TABLES)
    assert sorted(first.folder.iterdir()) == before
    again = kaup.run(decay, first.folder, overwrite=True, initial=other, **TABLES)
    assert again.slices[0]["u"][8] == 0.5
    assert len(list(first.folder.glob("arrays_*"))) == 1


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"time": {"ennd": 1}}, r"time\.end"),
        ({"time": {"end": None}}, r"time\.end: expected a number"),
        ({"initial": {"u": X}}, "dataset k"),
        ({"initial": ARRAYS | {"w": X}}, r"initial\.w: the model has no such field"),
        ({"initial": ARRAYS | {"u": X[1:]}}, r"shape \(16\)"),
        ({"initial": ARRAYS | {"u": 1j * X}}, "the field is real"),
        ({"threads": 0}, "1 or more"),
    ],
)
def test_bad_input_raises_the_commands_message_and_leaves_nothing(decay, tmp_path, tables, message):
    with pytest.raises(kaup.InputError, match=message):
        kaup.run(decay, "out", **TABLES | {"initial": ARRAYS} | tables)
    assert not list(tmp_path.iterdir())


def test_a_failed_run_raises(decay):
    overflowing = TABLES | {"time": TABLES["time"] | {"end": 5}}  # exp(1000)
    with pytest.raises(kaup.RunError, match="last good state"):
        kaup.run(decay, initial=ARRAYS | {"k": np.full(17, -200.0)}, **overflowing)


def test_a_mistake_in_a_model_names_the_users_line(decay):
    decay.field("forgotten")
    with pytest.raises(kaup.InputError, match=r"test_api\.py:\d+: the field forgotten has no equation"):
        kaup.run(decay, **TABLES)


def test_an_interrupt_waits_for_the_checkpoint(tmp_path):
    tables = "grid={'shape': [65], 'bbox': [0, 32]}, time={'end': 1e7}, star=[{'phi0': 0.05}]"
    script = f"import kaup; kaup.run('polar_areal', 'out', {tables})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (tmp_path / "out/series.csv").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=600)[1]
    assert kaup.load(tmp_path / "out").info["status"] == "interrupted"
    assert list(tmp_path.glob("out/checkpoint_*.h5"))


def test_verify_takes_no_arrays():
    with pytest.raises(kaup.InputError, match="an array fits one"):
        kaup.verify("poisson", initial={"u": X})


@pytest.mark.long
def test_the_notebook_runs(root, tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(root / "docs/notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    shown = {
        kind for cell in notebook.cells for out in cell.get("outputs", []) for kind in out.get("data", {})
    }
    assert {"text/latex", "text/html"} <= shown


@pytest.mark.long
def test_the_manuals_examples_run(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for block in re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL):
        exec(block, variables)
    assert variables["run"].info["status"] == "done"
    assert variables["result"].info["verdict"] == "pass"


def assert_survives_being_written(model, folder):
    path = folder / f"{model.name}.py"
    path.write_text(source_of(model))
    before, after = (
        replace(check(each), written=()) for each in (model, load_model(path))
    )  # less their lines
    for part in fields(before):
        assert getattr(before, part.name) == getattr(after, part.name), part.name


def test_a_written_model_is_the_same_model(root, tmp_path):
    assert_survives_being_written(load_model(root / "tests/release/0.1.0/inputs/furnace.py"), tmp_path)

    model = Model("r")
    (r,) = model.coordinates
    gamma, psi = model.field("gamma"), model.field("psi", complex=True, odd="r")
    (flow,), scale = model.vector("flow"), model.parameter("lambda", 0.1 + 0.2)
    model.evolve(gamma, -scale * (0.1 + 0.2) * D(gamma, r, 4) + sp.Mul(2, r + 1, flow) + sp.Rational(1, 3))
    model.evolve(psi, sp.I * D(r**2 * D(psi, r), r**3))
    model.evolve(flow, sp.Piecewise((sp.Rational(1, 2), r < model.upper[0] / 2), (sp.E, True)))
    model.boundary(gamma, [Neumann(0), sp.Eq(D(gamma, r, 3), 0)])
    model.boundary([psi, flow], Dirichlet(0))
    model.initial(gamma, model.noise(seed=3) / 100)
    model.stop("grown", model.maximum("top", abs(psi)) > 10)
    model.refine(1 / (1 + gamma**2))
    assert_survives_being_written(model, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("name", shipped_models())
def test_each_shipped_model_survives_being_written(name, tmp_path):
    assert_survives_being_written(load_model(shipped_model(name)), tmp_path)
