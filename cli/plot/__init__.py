"""`kaup plot`: a run's figures, animation and report."""

import argparse
from pathlib import Path

from kaup.cli.own_files import OwnFiles, keep_private
from kaup.cli.pictures import GALLERY, OVERVIEW
from kaup.cli.plot.animation import animate
from kaup.cli.plot.frames import Quantity, quantities, snapshots
from kaup.cli.plot.gallery import figures
from kaup.cli.plot.report import Picture, report, summary
from kaup.cli.plot.style import render, styled
from kaup.cli.results import Run, load
from kaup.codegen.errors import InputError, RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="the run's folder; the run may still be going"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: DIR/plots)")
    parser.add_argument(
        "--format", choices=["png", "pdf", "svg"], default="png", help="of the figures (default: png)"
    )
    film = parser.add_mutually_exclusive_group()
    film.add_argument("--animate", metavar="FIELD", help="the field to animate (default: the model's first)")
    film.add_argument("--no-animation", action="store_true", help="leave the animation out")


def main(args: argparse.Namespace) -> int:
    run = load(args.folder)
    animated = _choose(run, args.animate)
    out = args.out or run.folder / GALLERY
    if out.exists() and not out.is_dir():
        raise InputError(f"--out: {out} is a file, not a folder")
    keep_private(run.folder.iterdir())
    own, pictures = OwnFiles(out), []
    with styled(*_names(run)):
        for name, caption, fig in figures(run):
            files = {kind: render(fig, kind) for kind in dict.fromkeys(["png", args.format])}
            pictures.append(Picture(caption, "png", files["png"]))
            print(own.write(f"{name}.{args.format}", files[args.format]), flush=True)
        if len(snapshots(run)) > 1 and not args.no_animation:
            pictures.insert(1, Picture(f"{animated.name} in time.", "gif", animate(run, animated)))
            print(own.write("animation.gif", pictures[1].content), flush=True)
    print(own.write("report.html", report(run, pictures).encode(errors="replace")))
    if not snapshots(run):
        print("note: the run has written no slices or fields; output.slices_every turns them on")
    return 0


def quick_look(folder: Path) -> Path:
    """Draws the one figure that says most about a run, into its folder."""
    run = load(folder)
    with styled(*_names(run)):
        for _, _, fig in figures(run):
            return OwnFiles(run.folder).write(OVERVIEW, render(fig, "png"))
    raise RunError(f"{folder} has no slices, no fields and fewer than two rows of its series")


def summary_of(run: Run) -> str:
    """HTML with a run's status, its series' ends and the figure of `quick_look`."""
    with styled(*_names(run)):
        pictures = (Picture(caption, "png", render(fig, "png")) for _, caption, fig in figures(run))
        return summary(run, next(pictures, None))


def _choose(run: Run, name: str | None) -> Quantity:
    parts = [Quantity(field, (field,)) for field in run.info["model"]["fields"]]
    known = {quantity.name: quantity for quantity in quantities(run) + parts}
    if name is not None and name not in known:
        raise InputError(f"--animate: {run.folder} has no field {name!r}; choose from {', '.join(known)}")
    return known[name or next(iter(known))]


def _names(run: Run) -> list[str]:
    model = run.info["model"]
    return [*model["coordinates"], *model["fields"], *run.series]
