"""A run starts from the data that it was given, on whatever grid and in whatever format."""

import os

import h5py
import netCDF4
import numpy as np
import pytest
import xarray
from tests.runs.solver.conftest import MODELS

from kaup import load
from kaup.api.tables import split_arrays, write_arrays
from kaup.support.environment import with_decoder

X, Y = np.linspace(-3, 5, 33), np.linspace(-2, 2, 17)  # ripple's grid


def hill(x=X, y=Y):
    """It vanishes on the walls, where ripple holds its fields at 0, and differs from its transpose."""
    return np.outer(np.sin(np.pi * (y + 2) / 4) * (4 + y), np.sin(np.pi * (x + 3) / 8) * (5 + x)) / 30


def hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)
    return path


def netcdf(
    path,
    values,
    dimensions="yx",
    coordinates=None,
    *,
    form="NETCDF4",
    kind="f8",
    fill=None,
    group="",
    **attributes,
):
    """`values` are stored as they are."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, count in zip(dimensions, values.shape, strict=True):
            file.createDimension(name, count)
        for name, places in ({"x": X, "y": Y} if coordinates is None else coordinates).items():
            file.createVariable(name, places.dtype, (name,))[:] = places
        endian = "big" if kind.startswith(">") else "native"
        variable = file.createVariable(group + "u", kind, tuple(dimensions), fill_value=fill, endian=endian)
        variable.set_auto_maskandscale(False)
        variable.setncatts(attributes)
        variable[:] = values
    return path


def with_hole(value):
    values = hill()
    values[8, 16] = value
    return values


def lzf(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("u", data=hill(y=Y[::-1]).T, compression="lzf")
        file["latitude"] = Y[::-1]
        file["latitude"].make_scale()
        file["u"].dims[0].label = "x"
        file["u"].dims[1].attach_scale(file["latitude"])
    return path


def matlab(path, **arrays):
    """As `save -v7.3` writes them: transposed, and with at least two dimensions."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return path


def versioned(path, **datasets):
    with h5py.File(hdf5(path, **datasets), "a") as file:
        file.attrs["format_version"] = "2.1"
    return path


def virtual(path, source):
    hdf5(path.with_name("source.h5"), u=hill())
    layout = h5py.VirtualLayout(hill().shape, float)
    layout[:] = h5py.VirtualSource(source, "u", hill().shape)
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("u", layout)
    return path


def square_grid(names, **options):
    return dict(zip(names, np.meshgrid(X, SQUARE, **options), strict=True))


def truncated(path, missing_bytes):
    netcdf(path, hill(), form="NETCDF3_64BIT_OFFSET")
    os.truncate(path, path.stat().st_size - missing_bytes)
    return path


def numpy_file(path, save, *arguments, **arrays):
    with path.open("wb") as file:
        save(file, *arguments, **arrays)
    return path


def started_from(solver, file, *settings, **options):
    out = file.with_name(f"from {file.name}")
    run = solver.run(
        out,
        "--overwrite",
        f"initial.file={file}",
        "time.end=0",
        "output.fields_every=1",
        *settings,
        env=with_decoder(os.environ),
        **options,
    )
    return load(run).fields[0]


def refusal(solver, file, *settings, env=None):
    arguments = (solver.file, "--out", file.with_name("run"), f"initial.file={file}", *settings)
    words = solver(*arguments, status=2, env=with_decoder(os.environ) if env is None else env).stderr
    assert str(file) in words
    assert not file.with_name("run").exists()
    return words


UNEVEN = -3 + 8 * np.linspace(0, 1, 150) ** 1.3
SQUARE = np.linspace(-2, 2, 33)
WIDE = np.linspace(-4, 6, 41)
CENTRES = -3 + 8 * (np.arange(160) + 0.5) / 160
PLAIN = {
    "netcdf": lambda f: netcdf(f, hill(), fill=-9999),
    "no coordinates": lambda f: netcdf(f, hill(), coordinates={}),
    "one time": lambda f: netcdf(f, hill()[None], ["time", "y", "x"], {"time": np.zeros(1), "x": X, "y": Y}),
    "square, x first": lambda f: netcdf(f, hill(y=SQUARE).T, "xy", {"x": X, "y": SQUARE}),
    "capitals": lambda f: netcdf(f, hill(y=SQUARE).T, "XY", {"X": X, "Y": SQUARE}),
    "falling": lambda f: netcdf(f, hill()[::-1, ::-1], coordinates={"x": X[::-1], "y": Y[::-1]}),
    "other names": lambda f: netcdf(f, hill()[::-1], ["lat", "lon"], {"lon": X, "lat": Y[::-1]}),
    "uneven": lambda f: netcdf(f, hill(UNEVEN), coordinates={"x": UNEVEN, "y": Y}),
    "wider": lambda f: netcdf(f, hill(WIDE), coordinates={"x": WIDE, "y": Y}),
    "single, big-endian": lambda f: netcdf(f, hill(), coordinates={"x": X.astype("f4")}, kind=">f4"),
    "in a group": lambda f: netcdf(f, hill()[::-1], coordinates={"x": X, "y": Y[::-1]}, group="/a/b/"),
    "meshgrid": lambda f: hdf5(f, u=hill(), **dict(zip("xy", np.meshgrid(X, Y), strict=True))),
    "square meshgrid, ij": lambda f: hdf5(f, u=hill(y=SQUARE).T, **square_grid("xy", indexing="ij")),
    "sparse, ij": lambda f: hdf5(f, u=hill(y=SQUARE).T, **square_grid("xy", indexing="ij", sparse=True)),
    "MATLAB, meshgrid": lambda f: matlab(f, u=hill(y=SQUARE), **square_grid("XY")),
    "MATLAB, ndgrid": lambda f: matlab(f, u=hill(y=SQUARE).T, **square_grid("XY", indexing="ij")),
    "MATLAB, lists": lambda f: matlab(f, u=hill(), x=X, y=Y),
    "places that agree": lambda f: hdf5(f, u=hill(), v=hill(), w=hill(), xs=X, Y=hill()),
    "another program's version": lambda f: versioned(f, u=hill()),
    "virtual": lambda f: virtual(f, "source.h5"),
    "cell centres": lambda f: hdf5(f, u=hill(CENTRES), x=CENTRES),
    "x first, by its length": lambda f: hdf5(f, u=hill().T, x=X, y=Y, time=0.5),
    "complex, but real": lambda f: hdf5(f, u=hill().astype(complex)),
}
ENCODED = {
    "packed": lambda f: netcdf(
        f, np.rint((hill() - 0.5) / 2e-5), kind="i2", scale_factor=2e-5, add_offset=0.5
    ),
    "classic": lambda f: netcdf(
        f, hill(y=SQUARE[::-1]).T, "xy", {"x": X, "y": SQUARE[::-1]}, form="NETCDF3_CLASSIC"
    ),
    "offset in a group": lambda f: netcdf(
        f, hill()[::-1] - 7, coordinates={"x": X, "y": Y[::-1]}, group="/a/", add_offset=7.0
    ),
    "lzf": lzf,
    "npy": lambda f: numpy_file(f.with_name("u.npy"), np.save, np.asfortranarray(hill())),
    "npz": lambda f: numpy_file(f, np.savez, u=hill(WIDE), x=WIDE, settings={"a": 1}),
    "npz, capitals": lambda f: numpy_file(
        f, np.savez, u=hill(y=SQUARE).T, **square_grid("XY", indexing="ij")
    ),
    "classic, long header": lambda f: netcdf(f, hill(), form="NETCDF3_CLASSIC", history="a" * 70000),
}


@pytest.mark.parametrize("kind", [*PLAIN, *ENCODED])
def test_a_file_with_one_meaning_is_read(ripple, tmp_path, kind):
    file = (PLAIN | ENCODED)[kind](tmp_path / "it's data")
    np.testing.assert_allclose(
        started_from(ripple, file)["u"], hill(), atol=1.1e-5 if kind == "packed" else 1e-6
    )
    if kind in ENCODED:
        assert "use `kaup run`" in refusal(ripple, file, env={})
    else:
        ripple(ripple.file, "--check", f"initial.file={file}", env={})


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda f: netcdf(f, with_hole(-9999), fill=-9999), "missing"),
        (lambda f: netcdf(f, with_hole(netCDF4.default_fillvals["f4"]), kind="f4"), "missing"),
        (lambda f: netcdf(f, with_hole(netCDF4.default_fillvals["i2"]), kind="i2"), "missing"),
        (lambda f: netcdf(f, with_hole(1e20), missing_value=1e20), "missing"),
        (lambda f: netcdf(f, with_hole(3), valid_range=[-1.0, 2.0]), "missing"),
        (lambda f: netcdf(f, np.array([hill()] * 3), ["time", "y", "x"]), "(time: 3, y: 17, x: 33)"),
        (lambda f: netcdf(f, hill(), ["lat", "lon"], {"lon": 10 * X, "lat": Y}), "name its dimensions"),
        (lambda f: hdf5(f, u=hill(), v=hill(), w=hill(), r=X + 3), "it has r from 0 to 8"),
        (
            lambda f: numpy_file(f, np.savez, u=hill(), v=hill(), w=hill(), yy=Y[::-1, None] + 0 * X),
            "yy from 2 to -2",
        ),
        (lambda f: hdf5(f, u=hill(), x=0.9 * X), "extend the data"),
        (lambda f: matlab(f, u=hill(y=SQUARE), x=X, y=SQUARE), "meshgrid or ndgrid"),
        (lambda f: f.write_text("MATLAB 5.0 MAT-file") and f, "-v7.3"),
        (lambda f: versioned(f, u=hill(), v0=hill()), "it has v0"),
        (lambda f: virtual(f, "gone.h5"), "gone.h5, which is missing"),
        (lambda f: truncated(f, 8), "ends before its data"),
        (lambda f: truncated(f, 3000), "ends before its data"),
        (lambda f: hdf5(f, u=hill(), x=np.roll(X, 3)), "sort"),
        (lambda f: hdf5(f, u=hill(), x=X + Y[:, None] / 10), "rectangular"),
        (lambda f: hdf5(f, u=hill() * 1j), "the field is real"),
        (lambda f: hdf5(f, u=hill(), v0=hill()), "it has v0, which the model does not use"),
        (lambda f: hdf5(f, **{"a/u": hill(), "b/u": hill()}), "a/u and b/u"),
        (lambda f: hdf5(f, u=hill()[::2, ::2]), "initial.shape = [17, 9]"),
        (lambda f: numpy_file(f, np.save, hill()), "name the file after the field"),
        (lambda f: f.write_text("1 2 3\n") and f, "cannot be read as HDF5, netCDF"),
    ],
)
def test_any_other_is_refused_with_the_cause(ripple, tmp_path, write, words):
    assert words in refusal(ripple, write(tmp_path / "data"))


def test_a_staggered_field_does_not_get_the_others_places(ripple, tmp_path):
    file = netcdf(tmp_path / "data", hill(X + 0.125), ["y", "xu"], {"y": Y, "xu": X + 0.125})
    with netCDF4.Dataset(file, "a") as opened:
        opened.createDimension("x", len(X))
        opened.createVariable("x", "f8", ("x",))[:] = X
    assert "it has xu from -2.875" in refusal(ripple, file)


def test_single_precision_moves_no_point_and_breaks_no_symmetry(ripple, tmp_path):
    """The file is wider than the box, and missing outside it."""
    x, y = np.linspace(999.9, 1000.3, 41), np.linspace(-0.7, 0.7, 21)
    values = np.outer(
        np.cos(np.float32(-0.7) + np.float32(0.07) * np.arange(21, dtype="f4")), np.arange(41, dtype="f4")
    )
    assert np.abs(values - values[::-1]).max() > 1e-8 * values.max()
    file = hdf5(
        tmp_path / "data",
        u=np.pad(values[2:-2, 4:-4], ((2, 2), (4, 4)), constant_values=np.nan),
        x=x.astype("f4"),
        y=y.astype("f4"),
    )
    start = started_from(ripple, file, "grid.bbox=[999.94, 1000.26, -0.56, 0.56]", 'grid.symmetry=["y"]')
    np.testing.assert_array_equal(start["u"][8:-1, 1:-1], values[10:-3, 5:-5])


@pytest.mark.parametrize("labels", [{"i": np.arange(33)}, {}])
@pytest.mark.parametrize("is_meshgrid", [False, True])
def test_a_labelled_array_keeps_coordinates_that_are_no_dimensions(ripple, tmp_path, labels, is_meshgrid):
    x, y = np.meshgrid(X[::-1], SQUARE, indexing="ij")
    places = (
        {"x": (("i", "j"), x), "y": (("i", "j"), y)}
        if is_meshgrid
        else {"x": ("i", x[:, 0]), "y": ("j", y[0])}
    )
    u = xarray.DataArray(hill(X[::-1], SQUARE).T, places | labels, ("i", "j"))
    start = started_from(ripple, write_arrays({"u": u, "v": hill()}, tmp_path))
    for field in "uv":
        np.testing.assert_allclose(start[field], hill(), atol=1e-15)


def test_keys_under_initial_are_no_arrays():
    keys = {"shape": [17, 9], "orbit": "circular", "method": "superposed"}
    tables, arrays = split_arrays({"initial": keys | {"u": X}})
    assert (tables, list(arrays)) == ({"initial": keys}, ["u"])
    assert list(split_arrays({"initial": {"shape": X}})[1]) == ["shape"]


@pytest.mark.long
@pytest.mark.parametrize(("order", "ranks"), [("zyx", 1), ("xzy", 1), ("yxz", 2)])
def test_periodic_data_needs_no_last_point_and_keeps_its_order(torus, tmp_path, order, ranks):
    ends = {"x": (-2, 4), "y": (1, 5), "z": (3, 13)}

    def exact(places):
        x, y, z = (2 * np.pi * places[axis] / np.ptp(ends[axis]) for axis in "xyz")
        return np.sin(x + 1) * (2 + np.cos(y)[:, None]) * (3 + np.sin(z)[:, None, None]) / 100

    errors = []
    for count in (11, 22):  # at the centres of cells
        places = {
            axis: low + (high - low) * (np.arange(count) + 0.5) / count for axis, (low, high) in ends.items()
        }
        values = exact(places).transpose(["zyx".index(axis) for axis in order])
        start = started_from(
            torus, netcdf(tmp_path / "u.nc", values, order, places, add_offset=0.0), ranks=ranks
        )
        errors.append(np.abs(start["u"] - exact(start.coordinates)).max())
    assert np.log2(errors[0] / errors[1]) > 3.7


@pytest.mark.long
def test_a_complex_field_takes_a_complex_dataset(solver_of, tmp_path):
    values = np.pad(np.random.default_rng(0).random((63, 63, 2)) @ [1, 1j], 1)
    start = started_from(solver_of(MODELS / "packet.toml"), hdf5(tmp_path / "psi.h5", psi=values))
    np.testing.assert_array_equal(start["psi1"] + 1j * start["psi2"], values)


def test_the_boxes_of_a_file_are_read(ripple, tmp_path):
    boxes = "refine.box=[{level=2, bbox=[-2,4,-0.5,0.5]}, {level=2, bbox=[0.25,1.75,-2,2]}]"
    first = load(ripple.run(tmp_path / "first", boxes, "time.end=0", "parameters.a=0.2")).fields[0]
    assert len(first.boxes) > 3
    for ranks in (1, 2):
        again = started_from(ripple, first.path, boxes, ranks=ranks)
        for box, other in zip(first.boxes, again.boxes, strict=True):
            np.testing.assert_array_equal(box["u"], other["u"])
    # Cubics through the finest points miss by 3/128 h^4 u'''' along each axis.
    other = started_from(ripple, first.path, "grid.shape=[150, 75]")
    x, y = np.meshgrid(*other.coordinates.values())
    bound = 3 / 128 * (1 / 16) ** 4 * 0.1 * 12 / 0.2**4 * (1 + 4)
    assert np.abs(other["u"] - 0.1 * np.exp(-((x - 1) ** 2 + 2 * y**2) / 0.2**2)).max() < bound


def test_a_symmetry_is_judged_within_the_error_of_interpolation(ripple, tmp_path):
    y = np.linspace(-2.3, 2, 30)
    even = np.outer(np.cos(np.pi * y / 4), hill()[8])
    start = started_from(ripple, hdf5(tmp_path / "even.h5", u=even, y=y), 'grid.symmetry=["y"]')
    np.testing.assert_allclose(start["u"], np.outer(np.cos(np.pi * Y / 4), hill()[8]), atol=1e-5)
    file = hdf5(tmp_path / "lopsided.h5", u=hill(y=y), y=y)
    assert (
        "breaks the symmetry"
        in ripple(
            ripple.file, "--out", tmp_path / "run", f"initial.file={file}", 'grid.symmetry=["y"]', status=2
        ).stderr
    )


@pytest.mark.long
def test_a_coefficient_keeps_its_bounds_and_its_smooth_peaks(solver_of, tmp_path):
    stack, x = solver_of(MODELS / "stack.toml"), np.linspace(0, 1, 24)
    for rough in (np.where(abs(x - 0.5) < 0.04, 1e-3, 1), 1 + np.random.default_rng(0).random(24)):
        for box in started_from(stack, hdf5(tmp_path / "k.h5", k=rough), "initial.shape=[24]").boxes:
            assert rough.min() <= box["k"].min() <= box["k"].max() <= rough.max()
    start = started_from(stack, hdf5(tmp_path / "k.h5", k=2 + np.sin(np.pi * x), x=x))
    assert start["k"].max() == pytest.approx(3, abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("feedback", [0, 0.5, -0.8])
def test_data_gets_the_solved_value_of_a_constrained_field(solver_of, tmp_path, feedback):
    start = (
        solver_of(MODELS / "echo.toml")
        .run(
            tmp_path,
            f"parameters.feedback={feedback}",
            "output.fields_every=1",
            "scheme.relative_tolerance=1e-9",
        )
        .arrays()
    )
    for values in (start["w"], start["q"], start["second"], 1 / start["r"]):
        np.testing.assert_allclose(values, (1 + start["x"]) / (1 - feedback), rtol=1e-6)


def test_data_that_never_agrees_with_its_constraints_is_a_failure(solver_of, tmp_path):
    echo = solver_of(MODELS / "echo.toml")
    assert (
        "depend on each other"
        in echo(echo.file, "--out", tmp_path, "parameters.feedback=1.2", status=1).stderr
    )


def test_the_command_decodes_a_file_for_the_run_and_its_companion(kaup, ripple, tmp_path):
    file = netcdf(tmp_path / "u.nc", hill(), coordinates={}, form="NETCDF3_CLASSIC")
    kaup.run(ripple.file, tmp_path / "run", f"initial.file={file}", "time.end=0.5")
    run = load(tmp_path / "run")
    assert not run.info["accuracy"]["rough"]
    x, y = np.linspace(-3, 5, 2001), np.linspace(-2, 2, 1001)
    assert run.series["square"][0] == pytest.approx((hill(x, y) ** 2).sum() * 0.004**2, rel=1e-4)
