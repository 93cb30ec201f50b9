"""What release 0.1.0 read still runs, and what it wrote still opens and resumes.

runs/ holds its folders, made from inputs/. They are the judge only of what was stored, and not of a new run.
"""

import re
import shutil
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from tests.references.furnace import furnace
from tests.references.spherical import MaximalIsotropic, PolarAreal

from kaup import load
from kaup.plots import quick_look

HERE = Path(__file__).parent / "0.1.0"
EVOLVING = ["furnace", "binary", "polar_areal", "maximal_isotropic", "schrodinger_poisson"]
# The runs' tolerance is at most 1e-10. It bounds a residual, and the inverse Laplacian of these boxes
# magnifies that up to a thousand times.
TOLERANCE = 1e-7
# A tracker stops within 1e-4 of its window's width from the peak, and these stars are under 5 wide.
TRACKED, TRACKING = re.compile(r"star\d_\w+"), 5e-4
# A new run lacks the earlier steps from which these come.
OF_THE_PAST = re.compile(r"(ires2?|check|strain|gw)_\w+")
UNJUDGED = ("accuracy.limit=0", "accuracy.estimate=false")

# Its wave is off by a sixth on this grid, which the release did not notice.
ALLOWANCES = {"furnace": ["--set", "accuracy.limit=0"]}


def stored(name):
    return np.genfromtxt(HERE / "runs" / name / "series.csv", delimiter=",", names=True, ndmin=1)


def reached(name):
    return round(stored(name)["t"][-1], 6)


@pytest.fixture
def folder(name, tmp_path):
    return Path(shutil.copytree(HERE / "runs" / name, tmp_path / "runs" / name))


@pytest.mark.parametrize("name", [*EVOLVING, "poisson"])
def test_a_folder_loads_and_plots(folder, name):
    run = load(folder)
    assert tuple(run.series) == stored(name).dtype.names
    for column, values in run.series.items():
        np.testing.assert_array_equal(values, stored(name)[column])
    last = [*run.slices, *run.fields][-1]
    assert last.time == run.info["time"]
    assert set(last) == set(run.info["model"]["fields"])
    assert all(np.isfinite(values).all() for values in last.values())
    assert quick_look(folder).stat().st_size > 0


@pytest.mark.long
@pytest.mark.parametrize("name", [*EVOLVING, "poisson"])
def test_a_folder_gets_its_report(kaup, folder):
    kaup("plot", folder)
    assert "data:image/png" in (folder / "plots/report.html").read_text()


def furnace_errors():
    exact = furnace(end=0.6, points=31)
    return lambda series: {name: abs(series[name][-1] - value) for name, value in exact.items()}


def star_errors(slicing):
    exact = slicing.evolve(phi0=0.05, scale=1.02, times=np.linspace(0, 1, 6), points=48)
    return lambda series: {
        name: np.abs(series[name] - exact[name]).max() for name in ("adm_mass", "phi_centre", "alpha_min")
    }


def ground_state_errors(series):
    """Its eigenvalue is -0.162769."""
    centre = series["psi1_centre"] + 1j * series["psi2_centre"]
    return {"centre": np.abs(centre / centre[0] - np.exp(0.162769j * series["t"])).max()}


def binary_errors(series):
    """No solution is known, but the constraints must hold when they are differenced in another way."""
    return {name: series[name].max() for name in ("ires_alpha", "ires_psi", "ires_beta_x", "ires_beta_y")}


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "finer", "judge"),
    [
        ("furnace", 8, furnace_errors),
        ("polar_areal", 32, lambda: star_errors(PolarAreal)),
        ("maximal_isotropic", 32, lambda: star_errors(MaximalIsotropic)),
        ("schrodinger_poisson", 4, lambda: ground_state_errors),
        ("binary", 4, lambda: binary_errors),
        ("poisson", 4, lambda: lambda series: {"u": series["error"][0]}),
    ],
)
def test_an_input_runs_and_converges_to_the_true_solution(kaup, name, finer, judge, tmp_path):
    file = HERE / "inputs" / f"{name}.toml"
    given = tomllib.loads(file.read_text())
    settings = [f"grid.shape={[(n - 1) * finer + 1 for n in given['grid']['shape']]}", *UNJUDGED]
    settings += [f"time.step={given['time']['step'] / finer}"] if name in EVOLVING else []
    kaup.run(file, tmp_path / "given", flags=ALLOWANCES.get(name, ()))
    kaup.run(file, tmp_path / "finer", *settings)
    run, errors = load(tmp_path / "given"), judge()
    assert (run.info["status"], tuple(run.series)) == ("done", stored(name).dtype.names)
    coarse, fine = errors(run.series), errors(load(tmp_path / "finer").series)
    for column in coarse:
        assert np.log(coarse[column] / fine[column]) / np.log(finer) > 2 - 0.3, column


def started_from_the_checkpoint(kaup, name, folder):
    """The series of a new run from the stored fields, with the changelog's steps for the same equations."""
    old = load(HERE / "runs" / name)
    shutil.copytree(HERE / "inputs", folder)
    (checkpoint,) = old.folder.glob("checkpoint_*.h5")
    with h5py.File(checkpoint) as whole, h5py.File(folder / "fields.h5", "w") as bare:
        bare.update({field: whole[field][...] for field in old.info["model"]["fields"]})
    model = folder / "furnace.py"
    model.write_text(model.read_text().replace("sin(t)", f"sin(t + {old.info['time']})"))
    settings = [f"initial.file={folder / 'fields.h5'}", f"time.end={reached(name)}", *UNJUDGED]
    settings += ["parameters.exterior_gravity=0"] * (name in ("binary", "maximal_isotropic"))
    kaup.run(folder / f"{name}.toml", folder / "run", *settings)
    return load(folder / "run").series


def assert_went_on_from_its_checkpoint(kaup, folder, name, tmp_path):
    """For a folder that was resumed to twice its time."""
    before = stored(name)
    rows = len(before)
    run, anew = load(folder), started_from_the_checkpoint(kaup, name, tmp_path / "anew")
    assert (run.info["status"], tuple(run.series)) == ("done", before.dtype.names)
    for column, values in run.series.items():
        np.testing.assert_array_equal(values[: rows - 1], before[column][:-1], err_msg=column)
        if not OF_THE_PAST.fullmatch(column):
            so_far = before[column][-1] if column == "t" or column.endswith("_lost") else 0
            allowed = TRACKING if TRACKED.fullmatch(column) else TOLERANCE
            assert values[rows:] == pytest.approx(so_far + anew[column][1:], rel=0, abs=allowed), column


@pytest.mark.parametrize("name", EVOLVING)
def test_a_checkpoint_resumes_from_the_fields_that_it_holds(kaup, folder, name, tmp_path):
    resume = ["resume", folder, "--no-plot", "--set", f"time.end={2 * reached(name)}"]
    if name == "furnace":  # its folder names the model by a path that is gone
        assert "--set model=FILE" in kaup(*resume, status=2, cwd=tmp_path).stderr
        shutil.copy(HERE / "inputs/furnace.py", tmp_path)
    assert "resuming from t = " in kaup(*resume, *ALLOWANCES.get(name, ())).stdout
    assert (folder / "model.kept/files/furnace.py").exists() == (name == "furnace")
    assert_went_on_from_its_checkpoint(kaup, folder, name, tmp_path)


@pytest.mark.long
def test_a_copy_of_its_star_model_resumes_but_starts_no_run(kaup, tmp_path):
    """The copy names its C++ with physics=, and its fields by nothing but their names."""
    folder = Path(shutil.copytree(HERE / "runs/polar_areal", tmp_path / "runs/polar_areal"))
    model = Path(shutil.copy(HERE / "inputs/copied_star.py", tmp_path / "polar_areal.py"))
    refusal = kaup.run(HERE / "inputs/polar_areal.toml", tmp_path / "new", f"model={model}", status=2)
    assert "kaup.relativity" in refusal.stderr
    end = f"time.end={2 * reached('polar_areal')}"
    kaup("resume", folder, "--no-plot", "--set", end, "--set", f"model={model}")
    assert_went_on_from_its_checkpoint(kaup, folder, "polar_areal", tmp_path)
    model.unlink()
    kaup("resume", folder, "--no-plot")
