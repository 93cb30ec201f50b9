"""Files of initial data. `arrays` gives the datasets at places from -1 to 1, of which 1 is `length`.

A run's error bars cannot know what a file lacks, so those on other grids are far finer than the run.
"""

import h5py
import netCDF4
import numpy as np

LEVEL = 3


def _base(shape):
    return [np.linspace(-1, 1, count) for count in [(161, 81, 41)[len(shape) - 1], 12, 11][: len(shape)]]


def _finer(shape):
    return [np.linspace(-1, 1, (len(each) - 1 << LEVEL) + 1) for each in _base(shape)]


def _with_coordinates(places, length, arrays):
    return arrays(places) | {name: length * each for name, each in zip("xyz", places, strict=False)}


def write_on_own_grid(path, shape, length, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays([np.linspace(-1, 1, count) for count in shape]))


def write_on_uneven_grid(path, shape, length, arrays):
    with h5py.File(path, "w") as file:
        file.update(_with_coordinates([each + (1 - each**2) / 10 for each in _finer(shape)], length, arrays))


def write_with_boxes(path, shape, length, arrays):
    """Two boxes meet, and together cover a base grid whose own values are of no use."""
    x, *others = _finer(shape)
    with h5py.File(path, "w") as file:
        file.update(
            _with_coordinates(_base(shape), length, lambda at: {k: v / 2 for k, v in arrays(at).items()})
        )
        for number, part in enumerate(np.split(x, [len(x) // 3])):
            box = file.create_group(f"level.{LEVEL}/box.{number}")
            box.update(_with_coordinates([part, *others], length, arrays))


def write_netcdf(path, shape, length, arrays):
    """Scaled, with x first and falling, and a time."""
    x, *others = _finer(shape)
    places = [x[::-1], *others]
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.createDimension("time", None)
        for name, each in zip("xyz", places, strict=False):
            file.createDimension(name, len(each))
            file.createVariable(name, "f8", (name,))[:] = length * each
        for name, values in arrays(places).items():
            variable = file.createVariable(name, "f8", tuple(file.dimensions))
            variable.scale_factor, variable.add_offset = np.abs(values).max(), values.max()
            variable[0] = values.T


WRITERS = {"uneven": write_on_uneven_grid, "boxes": write_with_boxes, "netcdf": write_netcdf}
