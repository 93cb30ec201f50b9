"""`kaup export`: a run's snapshots as VTK's overlapping AMR, which ParaView opens with all its levels."""

import argparse
import json
from pathlib import Path

import h5py
import numpy as np

from kaup.cli.results import Array, load
from kaup.cli.snapshots import Box, Snapshot
from kaup.codegen.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: DIR/vtk)")


def main(args: argparse.Namespace) -> int:
    run = load(args.folder)
    if len(run.info["model"]["coordinates"]) == 1:
        raise InputError(f"{run.folder}: VTK has no AMR in one dimension; use `kaup plot` or kaup.load")
    if not run.fields and not run.slices:
        raise InputError(f"{run.folder} has no fields or slices; output.fields_every turns them on")
    out = args.out or run.folder / "vtk"
    if out.exists() and not out.is_dir():
        raise InputError(f"--out: {out} is a file, not a folder")
    out.mkdir(parents=True, exist_ok=True)
    for kind, snapshots in (("fields", run.fields), ("slices", run.slices)):
        files = [{"name": f"{each.path.stem}.vtkhdf", "time": each.time} for each in snapshots]
        for snapshot in snapshots:
            _write(snapshot, out / f"{snapshot.path.stem}.vtkhdf")
        if files:
            index = out / f"{kind}.vtkhdf.series"
            index.write_text(json.dumps({"file-series-version": "1.0", "files": files}, indent=1) + "\n")
            print(index)
    return 0


def _write(snapshot: Snapshot, path: Path) -> None:
    axes = [*snapshot.coordinates.values(), np.zeros(1)][:3]
    origin = np.array([at[0] for at in axes])
    spacing = np.array([np.ptp(at) / (len(at) - 1) if len(at) > 1 else 1 for at in axes], dtype=float)
    with h5py.File(path, "w") as file:
        root = file.create_group("VTKHDF", track_order=True)
        root.attrs.update(Version=[2, 0], Origin=origin, Type=np.bytes_("OverlappingAMR"))
        root.attrs["GridDescription"] = np.bytes_("XYZ" if len(axes[2]) > 1 else "XY")
        for level in range(snapshot.boxes[-1].level + 1):
            boxes = [box for box in snapshot.boxes if box.level == level]
            group = root.create_group(f"Level{level}")
            group.attrs["Spacing"] = spacing / 2**level
            group["AMRBox"] = np.array([_cells(box, origin, spacing / 2**level) for box in boxes], np.int32)
            for kind in ("PointData", "CellData", "FieldData"):
                group.create_group(kind)
            for name in snapshot:
                group["PointData"][name] = np.concatenate([box[name].ravel() for box in boxes])


def _cells(box: Box, origin: Array, spacing: Array) -> list[int]:
    """The first and last cell along each axis. Along one with no thickness, the last is before the first."""
    axes = [*box.coordinates.values(), np.zeros(1)][:3]
    firsts = [round((at[0] - start) / step) for at, start, step in zip(axes, origin, spacing, strict=True)]
    return [end for first, at in zip(firsts, axes, strict=True) for end in (first, first + len(at) - 2)]
