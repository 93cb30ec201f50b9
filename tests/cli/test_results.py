import h5py
import numpy as np
import pytest

from kaup import load
from kaup.codegen.errors import InputError

AXES = {"x": np.linspace(-1, 1, 5), "y": np.linspace(2, 3, 4), "z": np.linspace(-7, -5, 3)}


def ramp(t, x, y, z):
    return t + x + 10 * y + 100 * z


def test_fields_and_series_come_back_as_arrays(synthetic_run):
    run = load(synthetic_run(AXES, {"u": ramp}, times=[0, 0.5], series={"t": [0, 0.5], "q": [1 / 3, np.nan]}))
    np.testing.assert_array_equal(run.series["q"], [1 / 3, np.nan])
    last = run.fields[-1]
    assert (last.time, last.step, list(last), run.slices) == (0.5, 1, ["u"], [])
    x, y, z = last.coordinates.values()
    assert last["u"][2, 1, 4] == last.plane("u", 2)[1, 4] == ramp(0.5, x[4], y[1], z[2])
    with pytest.raises(KeyError, match="no field 'v', only u"):
        last["v"]


def test_snapshots_are_in_order_of_step_and_unfinished_ones_are_left_out(synthetic_run):
    folder = synthetic_run(AXES, {"u": ramp}, times=[0, 1])
    (folder / "fields_000000.h5").rename(folder / "fields_999999.h5")
    (folder / "fields_000001.h5").rename(folder / "fields_1000000.h5")
    (folder / "fields_1000001.h5.partial").write_bytes(b"\x89HDF")
    assert [snapshot.time for snapshot in load(folder).fields] == [0, 1]


def test_a_series_cut_at_any_byte_gives_its_whole_rows(synthetic_run):
    folder = synthetic_run(AXES, {"u": ramp})
    text = "t,q\n0,1.25\n0.5,2.75e-10\n"
    for length in range(len(text) + 1):
        (folder / "series.csv").write_text(text[:length])
        rows = max(text[:length].count("\n") - 1, 0)
        assert list(load(folder).series.get("q", [])) == [1.25, 2.75e-10][:rows]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("series.csv", "t,q\n0,1\n1\n2,3\n", r"series\.csv:3: expected 2 numbers"),
        ("run.json", '{"status": "do', r"run\.json is damaged"),
        ("run.json", "[]", r"run\.json is damaged"),
        ("run.json", '{"formats": {"series": 2}}', "format version 2.*update Kaup"),
        ("fields_000000.h5", "", r"fields_000000\.h5 is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(synthetic_run, name, content, message):
    folder = synthetic_run(AXES, {"u": ramp})
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        load(folder).fields[0]["u"]


def test_newer_fields_are_refused(synthetic_run):
    folder = synthetic_run(AXES, {"u": ramp})
    with h5py.File(folder / "fields_000000.h5", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"format version 2.*update Kaup"):
        load(folder).fields[0]["u"]


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a run's folder"):
        load(tmp_path)
