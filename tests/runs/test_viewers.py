"""Other programs put every value of a real run where it belongs. No two axes share a size or an origin."""

import json
import re

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
from vtkmodules.vtkIOXML import vtkXMLUniformGridAMRReader, vtkXMLUnstructuredGridReader

from kaup import Dirichlet, Model, laplacian, load
from kaup import run as run_model

pytestmark = pytest.mark.long
SHAPE, LOWER, UPPER = (33, 25, 17), (-12, -9, -6), (20, 15, 10)
DT = 0.25


def gaussian(x, y, z):
    """phi1 at t = 0 in params/gaussian.toml, which the walls hold at zero."""
    inside = np.all(
        [(low < at) & (at < high) for at, low, high in zip((x, y, z), LOWER, UPPER, strict=True)], 0
    )
    return inside * 0.05 * np.exp(-(((x - 4) / 4.5) ** 2) - ((y - 3) / 4) ** 2 - ((z - 2) / 4) ** 2)


@pytest.fixture(scope="module")
def folder(kaup, root, tmp_path_factory):
    """Moved after the run, to a path that is awkward for XDMF."""
    first, home = tmp_path_factory.mktemp("first") / "run", tmp_path_factory.mktemp("vue é") / "runs"
    box = np.transpose([LOWER, UPPER]).ravel().tolist()
    settings = [f"grid.shape={list(SHAPE)}", f"grid.bbox={box}", f"time.courant={DT}", f"time.end={2 * DT}"]
    settings.append("output.residual_fields=true")
    kaup.run(
        root / "params/gaussian.toml", first, *settings, f"output.fields_every={DT}", "output.slices_every=1"
    )
    home.mkdir()
    return first.rename(home / "gaussian")


@pytest.fixture
def example(folder, root, monkeypatch):
    """Runs the first block of the manual that holds some text, and gives its variables."""

    def run(containing, home=folder.parents[1]):
        blocks = re.findall(r"```python\n(.*?)```", (root / "docs/guides/plots.md").read_text(), re.DOTALL)
        monkeypatch.chdir(home)
        variables = {}
        exec(next(block for block in blocks if containing in block), variables)
        return variables

    return run


def read_xdmf(path):
    """Each time, with the mesh's points and the arrays on them."""
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()):
        reader.UpdateTimeStep(time)
        mesh = reader.GetOutputDataObject(0)
        points = np.array([mesh.GetPoint(index) for index in range(mesh.GetNumberOfPoints())])
        data = mesh.GetPointData()
        names = map(data.GetArrayName, range(data.GetNumberOfArrays()))
        yield time, points, {name: vtk_to_numpy(data.GetArray(name)).copy() for name in names}


def assert_vtk_reads_all(index, snapshots):
    for (time, points, arrays), snapshot in zip(read_xdmf(index), snapshots, strict=True):
        assert time == pytest.approx(snapshot.time)
        assert arrays.keys() == set(snapshot)
        for name, values in arrays.items():
            np.testing.assert_array_equal(values, snapshot[name].ravel())
        grid = np.meshgrid(*reversed(snapshot.coordinates.values()), indexing="ij")[::-1]
        np.testing.assert_array_equal(points.T[: len(grid)], [axis.ravel() for axis in grid])


@pytest.mark.parametrize(("kind", "times"), [("fields", [0, DT, 2 * DT]), ("slices", [0, 2 * DT])])
def test_vtk(folder, kind, times):
    snapshots = getattr(load(folder), kind)
    assert [snapshot.time for snapshot in snapshots] == times
    assert_vtk_reads_all(folder / f"{kind}.xdmf", snapshots)
    _, points, arrays = next(read_xdmf(folder / f"{kind}.xdmf"))
    np.testing.assert_allclose(arrays["phi1"], gaussian(*points.T), atol=1e-15)


def test_vtk_reads_names_that_end_in_a_greek_letter(tmp_path):
    model = Model("ξ")
    field = model.field("ψ")
    model.elliptic(field, laplacian(field))
    model.boundary(field, Dirichlet(model.coordinates[0]))
    solved = run_model(model, tmp_path / "run", grid={"shape": [9], "bbox": [0, 1]})
    assert_vtk_reads_all(solved.folder / "fields.xdmf", solved.fields)


def test_h5py(example):
    read = example("import h5py")
    z, y, x = np.meshgrid(read["z"], read["y"], read["x"], indexing="ij")
    assert read["phi1"].shape == SHAPE[::-1]
    np.testing.assert_allclose(read["phi1"], gaussian(x, y, z), atol=1e-15)


def test_yt(example):
    cells = example("load_uniform_grid")["ds"].all_data()
    x, y, z = (cells["index", axis].to_value("code_length").round(12) for axis in "xyz")
    assert [(at.min(), at.max()) for at in (x, y, z)] == list(zip(LOWER, UPPER, strict=True))
    np.testing.assert_allclose(cells["stream", "phi1"].value, gaussian(x, y, z), atol=1e-15)


@pytest.fixture(scope="module")
def refined(kaup, root, folder):
    boxes = "[{level=1, bbox=[-1,1,-1,0.5,-0.5,0.5]}, {level=2, bbox=[0,0.5,-0.5,0,-0.25,0.25]}]"
    settings = ["grid.shape=[25,17,13]", "grid.bbox=[-3,3,-2,2,-1.25,1.75]", f"refine.box={boxes}"]
    kaup.run(root / "params/poisson.toml", folder.with_name("refined"), *settings, "output.slices_every=1")
    return folder.with_name("refined")


def poisson_solution(x, y, z):
    return np.exp(-(x**2) - 2 * y**2 - 3 * z**2) * (2 + x + y * z) / 4


@pytest.mark.parametrize("kind", ["fields", "slices"])
def test_vtk_reads_the_export_as_amr(kaup, refined, tmp_path, kind):
    kaup("export", refined, "--out", tmp_path)
    (listed,) = json.loads((tmp_path / f"{kind}.vthb.series").read_text())["files"]
    reader = vtkXMLUniformGridAMRReader()
    reader.SetMaximumLevelsToReadByDefault(0)  # ParaView's "Default Number Of Levels"
    reader.SetFileName(str(tmp_path / listed["name"]))
    reader.Update()
    amr = reader.GetOutput()
    assert (amr.GetClassName(), amr.GetNumberOfLevels()) == ("vtkOverlappingAMR", 3)
    assert amr.CheckValidity()
    blocks = [
        amr.GetDataSetAsImageData(level, n) for level in range(3) for n in range(amr.GetNumberOfBlocks(level))
    ]
    for block, box in zip(blocks, getattr(load(refined), kind)[0].boxes, strict=True):
        points = np.array([block.GetPoint(index) for index in range(block.GetNumberOfPoints())])
        values = vtk_to_numpy(block.GetPointData().GetArray("u"))
        assert np.isin(box["u"].round(9), values.round(9)).all()
        grid = np.meshgrid(*reversed(box.cell_edges.values()), indexing="ij")[::-1]
        np.testing.assert_allclose(points.T, [axis.ravel() for axis in grid], atol=1e-12)
        np.testing.assert_allclose(values, poisson_solution(*points.T), atol=0.02)


@pytest.mark.parametrize(("kind", "size"), [("fields", 6 * 4 * 3), ("slices", 6 * 4)])
def test_the_finest_cells_of_the_export_fill_the_box_once(kaup, refined, tmp_path, kind, size):
    kaup("export", refined, "--out", tmp_path)
    (listed,) = json.loads((tmp_path / f"{kind}.vtu.series").read_text())["files"]
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / listed["name"]))
    reader.Update()
    mesh = reader.GetOutput()
    bounds = np.array([mesh.GetCell(index).GetBounds() for index in range(mesh.GetNumberOfCells())])
    sides = (bounds[:, 1::2] - bounds[:, ::2])[:, : mesh.GetCell(0).GetCellDimension()]
    assert set(sides[:, 0].round(9)) == {1 / 4, 1 / 8, 1 / 16}
    assert sides.prod(axis=1).sum() == pytest.approx(size)
    points, values = vtk_to_numpy(mesh.GetPoints().GetData()), vtk_to_numpy(mesh.GetPointData().GetArray("u"))
    np.testing.assert_allclose(values, poisson_solution(*points.T), atol=0.02)


def test_yt_reads_the_boxes_as_amr(refined, example):
    ds = example("load_amr_grids")["ds"]
    cells = ds.all_data()
    assert ds.index.max_level == 2
    assert cells["index", "cell_volume"].to_value("code_length**3").sum() == pytest.approx(6 * 4 * 3)
    x, y, z = (cells["index", axis].to_value("code_length") for axis in "xyz")
    np.testing.assert_allclose(cells["stream", "u"].value, poisson_solution(x, y, z), atol=0.02)


def test_yt_reads_the_boxes_of_a_plane(kaup, root, example, tmp_path):
    settings = ("grid.shape=[33,17]", "grid.bbox=[0,2,0,0.5]", "refine.box=[{level=2, bbox=[0.5,1,0.2,0.3]}]")
    kaup.run(
        root / "tests/runs/solver/models/operator2d.toml",
        tmp_path / "runs/refined",
        *settings,
        "accuracy.estimate=false",
    )
    ds = example("load_amr_grids", tmp_path)["ds"]
    cells = ds.all_data()
    assert (ds.dimensionality, ds.index.max_level) == (2, 2)
    x, y, dx, dy = (cells["index", name].to_value("code_length") for name in ("x", "y", "dx", "dy"))
    assert (dx * dy).sum() == pytest.approx(2 * 0.5)
    known = np.sin(np.pi * x) * np.sin(np.pi * y) * np.exp(-((x - 0.45) ** 2 + (y - 0.52) ** 2))
    np.testing.assert_allclose(cells["stream", "u"].value, known, atol=0.005)


def test_kaup_plot_draws_a_real_run(kaup, folder, tmp_path):
    kaup("plot", folder, "--out", tmp_path, "--no-animation")
    fields = [f"field_{name}" for name in ("phi", "Pi", "alpha", "psi", "beta_x", "beta_y", "beta_z")]
    assert {path.stem for path in tmp_path.iterdir()} >= {*fields, "conserved", "residuals", "report"}
