"""`kaup export`: a run's snapshots as VTK's overlapping AMR, which ParaView opens with all its levels."""

import argparse
import base64
import json
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

import numpy as np

from kaup.cli.own_files import OwnFiles, keep_private
from kaup.cli.results import Array, load
from kaup.cli.snapshots import Snapshot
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
    keep_private(run.folder.iterdir())
    own = OwnFiles(out)
    for kind, snapshots in (("fields", run.fields), ("slices", run.slices)):
        if files := [{"name": _write(each, own).name, "time": each.time} for each in snapshots]:
            index = json.dumps({"file-series-version": "1.0", "files": files}, indent=1) + "\n"
            print(own.write(f"{kind}.vthb.series", index.encode()))
    if any(len(each.boxes) > 1 for each in (*run.fields, *run.slices)):
        print('ParaView shows the finer levels once the reader\'s "Default Number Of Levels" is set to 0')
    return 0


def _write(snapshot: Snapshot, own: OwnFiles) -> Path:
    """A .vthb index, and beside it a folder with an image for each box. VTKHDF's reader takes no planes."""
    base = _in_space(snapshot.coordinates)
    origin = np.array([at[0] for at in base])
    spacing = np.array([np.ptp(at) / (len(at) - 1) if len(at) > 1 else 1.0 for at in base])
    root = ET.Element("VTKFile", type="vtkOverlappingAMR", version="1.1")
    kind = "XYZ" if len(base[2]) > 1 else "XY"
    amr = ET.SubElement(root, "vtkOverlappingAMR", origin=_words(origin), grid_description=kind)
    images = OwnFiles(own.folder / snapshot.path.stem)
    for level, boxes in groupby(snapshot.boxes, key=lambda box: box.level):
        steps = spacing / 2**level
        block = ET.SubElement(amr, "Block", level=str(level), spacing=_words(steps))
        for index, box in enumerate(boxes):
            edges = box.cell_edges
            axes = _in_space(edges)
            firsts = np.rint(([at[0] for at in axes] - origin) / steps).astype(int)
            # The first and last cell. Along an axis with no thickness, the last is before the first.
            cells = np.column_stack([firsts, firsts + [len(at) - 2 for at in axes]])
            fields = {name: snapshot.resample(name, **edges) for name in snapshot}
            image = images.write(f"{level}_{index}.vti", _image(axes, steps, fields))
            file = image.relative_to(own.folder).as_posix()
            ET.SubElement(block, "DataSet", index=str(index), amr_box=_words(cells.ravel()), file=file)
    return own.write(f"{snapshot.path.stem}.vthb", ET.tostring(root, encoding="utf-8"))


def _image(axes: list[Array], steps: Array, fields: dict[str, Array]) -> bytes:
    extent = _words(end for at in axes for end in (0, len(at) - 1))
    root = ET.Element(
        "VTKFile", type="ImageData", version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )
    origin = _words(at[0] for at in axes)
    image = ET.SubElement(root, "ImageData", WholeExtent=extent, Origin=origin, Spacing=_words(steps))
    data = ET.SubElement(ET.SubElement(image, "Piece", Extent=extent), "PointData")
    for name, values in fields.items():
        content = values.nbytes.to_bytes(8, "little") + values.astype("<f8").tobytes()
        array = ET.SubElement(data, "DataArray", type="Float64", Name=name, format="binary")
        array.text = base64.b64encode(content).decode()
    return bytes(ET.tostring(root, encoding="utf-8"))


def _in_space(axes: dict[str, Array]) -> list[Array]:
    return [*axes.values(), np.zeros(1)][:3]


def _words(numbers: Iterable[object]) -> str:
    return " ".join(map(str, numbers))
