"""Turns a data file into plain HDF5 for a solver, which starts this as a script and reads what it prints.

It deals with how values are stored: formats, compression, packing and masks. Where they lie is the solver's
matter, so the names of datasets and of their dimensions stay as they are.
"""

import io
import json
import posixpath
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import h5py
import numpy as np

_KEPT_ATTRIBUTES = ("axis", "bounds", "coordinates")


@dataclass(frozen=True)
class Variable:
    path: str
    shape: tuple[int, ...]
    read: Callable[[], Any]
    dimensions: Sequence[str] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)


def _in_numpy(path: Path, model: Mapping[str, Any]) -> Iterator[Variable]:
    stored = np.load(path)
    if isinstance(stored, np.ndarray):
        parts = {part for pair in model["moduli"].values() for part in pair}
        names = [*model["moduli"], *(name for name in model["fields"] if name not in parts)]
        is_named = path.stem in (*names, *parts)
        if not is_named and len(names) > 1:
            raise ValueError(
                f"its array has no name, and the model has {', '.join(names)}; "
                "name the file after the field, or use numpy.savez"
            )
        stored = {path.stem if is_named else names[0]: stored}
    for name, values in stored.items():
        if values.dtype.kind in "biufc":
            yield Variable(name, values.shape, partial(np.asarray, values))


def _in_netcdf(group: Any) -> Iterator[Variable]:
    for name, variable in group.variables.items():
        if np.dtype(variable.dtype).kind in "biufc":
            path, read = posixpath.join(group.path, name), partial(variable.__getitem__, ...)
            yield Variable(path, variable.shape, read, variable.dimensions, variable.__dict__)
    for inner in group.groups.values():
        yield from _in_netcdf(inner)


def _in_hdf5(path: Path) -> list[h5py.Dataset]:
    found: list[h5py.HLObject] = []
    h5py.File(path, locking=False).visititems(lambda _, each: found.append(each))
    return [each for each in found if isinstance(each, h5py.Dataset)]


def _write_variables(variables: Sequence[Variable], model: Mapping[str, Any], plain: h5py.File) -> None:
    wanted = {*model["fields"], *model["moduli"], *model["coordinates"]}
    for each in variables:
        name = posixpath.basename(each.path)
        is_scale = tuple(each.dimensions) == (name,)
        if is_scale or name in wanted:
            values = np.ma.asarray(each.read())
            plain[each.path] = np.ma.filled(
                values.astype(complex if np.iscomplexobj(values) else float), np.nan
            )
        else:
            plain.create_dataset(each.path, each.shape, float)  # which takes no room
        plain[each.path].attrs.update({k: v for k, v in each.attributes.items() if k in _KEPT_ATTRIBUTES})
        if is_scale:
            plain[each.path].make_scale(name)
    for each in variables:
        dataset = plain[each.path]
        for dimension, name in zip(dataset.dims, () if dataset.is_scale else each.dimensions, strict=False):
            dimension.label = "" if name.startswith("phony_dim_") else name  # netCDF's names for plain HDF5
            if scale := _scale_of(dataset.parent, name):
                dimension.attach_scale(scale)


def _scale_of(group: h5py.Group, dimension: str) -> h5py.Dataset | None:
    if isinstance(found := group.get(dimension), h5py.Dataset) and found.is_scale:
        return found
    return None if group.name == "/" else _scale_of(group.parent, dimension)


def _decompress(datasets: Sequence[h5py.Dataset], plain: h5py.File) -> None:
    """All attributes stay, so the solver refuses any that would change the values."""
    for each in datasets:
        plain[each.name] = each[()]
        plain[each.name].attrs.update({k: each.attrs[k] for k in each.attrs if not k.endswith("_LIST")})
    for each in datasets:
        for old, new in zip(each.dims, plain[each.name].dims, strict=True):
            for scale in old.values():
                new.attach_scale(plain[scale.name])
    plain.attrs.update(datasets[0].file.attrs)


def _decode(path: Path, model: Mapping[str, Any], plain: h5py.File) -> None:
    with path.open("rb") as file:
        is_numpy = file.read(6).startswith((b"\x93NUMPY", b"PK"))
    datasets = _in_hdf5(path) if h5py.is_hdf5(path) else []
    if is_numpy:
        _write_variables(list(_in_numpy(path, model)), model, plain)
    elif any(each.compression == "lzf" for each in datasets):  # h5py's own filter
        _decompress(datasets, plain)
    else:
        import netCDF4

        with netCDF4.Dataset(path, auto_complex=True) as source:
            _write_variables(list(_in_netcdf(source)), model, plain)


def main(path: str, model: str) -> int:
    image = io.BytesIO()
    try:
        with h5py.File(image, "w") as plain:
            _decode(Path(path), json.loads(model), plain)
    except (OSError, RuntimeError, EOFError, BadZipFile) as error:
        cause = getattr(error, "strerror", None) or error
        print(f"it cannot be read as HDF5, netCDF, .npy or .npz ({cause})")
        return 1
    except ValueError as error:
        print(error)
        return 1
    sys.stdout.buffer.write(image.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
