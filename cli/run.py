"""`kaup run`: builds the solver that a parameter file asks for, runs it and draws the result."""

import argparse
import json
import sys
import time
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from kaup.cli.build import Transform, build_solver
from kaup.cli.build.environment import is_first_rank
from kaup.cli.build.request import Request, read_request, reply_of, shipped_model
from kaup.cli.kept import Keeper, kept_model
from kaup.cli.launch import INACCURATE, launch, positive
from kaup.cli.pictures import pictures_in
from kaup.codegen.errors import InputError, RunError

_KEYS = "Keys of a parameter file"
QUICK_CHECK = ("--check", "--quiet")  # which does not build an adaptive mesh


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-h", "--help", action="store_true", help="show these flags and the file's keys")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the parameter file")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run's folder (default: runs/<FILE's stem>)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in that folder")
    parser.add_argument(
        "--check", action="store_true", help="print the parameters, memory and steps; write nothing"
    )
    add_shared_arguments(parser)
    parser.set_defaults(parser=parser)


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that `run` and `resume` have in common."""
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a key, as in time.end=50"
    )
    parser.add_argument(
        "--threads", type=positive, metavar="N", help="threads per rank (default: share all cores)"
    )
    parser.add_argument("--ranks", type=positive, default=1, metavar="N", help="MPI ranks (default: 1)")
    parser.add_argument("--no-plot", action="store_true", help="leave no picture at the end")


def main(args: argparse.Namespace) -> int:
    if args.help:
        print(args.parser.format_help(), flush=True)
        request = _request(args.file, args.set) if args.file else Request(shipped_model("cfa"))
        # The solver's help begins with its own usage.
        print("".join(reply_of(build_solver(request), ["--help"]).partition(_KEYS)[1:]), end="")
        return 0
    if args.file is None:
        args.parser.error("name a parameter file, such as params/quickstart.toml")
    request = _request(args.file, args.set)
    out = args.out or Path("runs") / args.file.stem
    solver = build_solver(request)
    if args.overwrite and not args.check and is_first_rank():
        _remove_what_the_command_added(out, solver, request)
    flags = ["--overwrite"] * args.overwrite + ["--check"] * args.check
    arguments = [*request.arguments, "--out", str(out), *flags]
    if args.check:
        return launch(solver, arguments, args.threads, args.ranks).status
    return see_through(solver, arguments, out, args, Keeper(request.model, out).poll)


def _remove_what_the_command_added(folder: Path, solver: Path, request: Request) -> None:
    """The solver removes only its own files, and not an old run's pictures and companions."""
    pictures, has_evidence = pictures_in(folder), (folder / "accuracy").is_dir()
    if pictures or has_evidence:
        reply_of(solver, [*request.arguments, *QUICK_CHECK])  # bad input must leave the folder as it is
    for picture in pictures:
        picture.unlink()
    if has_evidence:
        from kaup.cli.accuracy.companion import remove_companions

        remove_companions(folder)


def see_through(
    solver: Path,
    arguments: Sequence[str],
    folder: Path,
    args: argparse.Namespace,
    poll: Callable[[], None] | None,
) -> int:
    """Runs the solver, judges its answer and draws it. Gives the exit status."""
    started = time.monotonic()
    outcome = launch(solver, [*arguments, "--leave-verdict"], args.threads, args.ranks, poll=poll)
    if outcome.status not in (0, INACCURATE) or outcome.interrupted or not is_first_rank():
        return outcome.status
    status = outcome.status
    if "pending" in json.loads((folder / "run.json").read_bytes())["accuracy"]:
        from kaup.cli.accuracy import judge  # NumPy is slow to import
        from kaup.cli.accuracy.companion import Launcher

        status = judge(folder, Launcher(solver, args.threads, args.ranks, args.set, started))
    if status in (0, INACCURATE) and not args.no_plot:
        _leave_picture(folder)
    return status


def _request(file: Path, overrides: Sequence[str]) -> Request:
    """A run's own parameters.toml runs again with the folder's copy of a model that is gone."""

    def find(name: str) -> Path | None:
        is_gone = file.name == "parameters.toml" and Path(name).is_absolute() and not Path(name).exists()
        kept = kept_model(file.parent) if is_gone else None
        return kept if kept and kept.name == Path(name).name else None

    return read_request(file, overrides, find)


def run_solver(
    file: Path,
    out: Path,
    overrides: Sequence[str] = (),
    *,
    transform: Transform | None = None,
    threads: int | None = None,
    ranks: int = 1,
    overwrite: bool = False,
    quiet: bool = False,
) -> None:
    """Runs a parameter file into the folder `out`, with no picture. Each override is a "key=value"."""
    request = read_request(file, overrides)
    arguments = [*request.arguments, "--out", str(out), *["--overwrite"] * overwrite]
    poll = None if transform else Keeper(request.model, out).poll
    launch(build_solver(request, transform), arguments, threads, ranks, quiet, poll).require_success()


def resolved_parameters(
    file: Path, overrides: Sequence[str] = (), *, transform: Transform | None = None
) -> dict[str, Any]:
    """The parameter file as the solver understands it, with every default filled in."""
    request = read_request(file, overrides)
    return tomllib.loads(reply_of(build_solver(request, transform), [*request.arguments, *QUICK_CHECK]))


def _leave_picture(folder: Path) -> None:
    from kaup.cli.plot import quick_look  # Matplotlib is slow to import

    try:
        if picture := quick_look(folder):
            print(f"picture: {picture}")
    except (InputError, RunError, OSError) as error:
        print(f"warning: the run is complete, but has no picture: {error}", file=sys.stderr)
