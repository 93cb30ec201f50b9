"""`kaup resume`: goes on from a run's last checkpoint."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from kaup.cli.build import solver_for
from kaup.cli.build.request import set_flags
from kaup.cli.launch import Outcome, launch
from kaup.cli.run import add_shared_arguments, leave_picture
from kaup.codegen.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")
    add_shared_arguments(parser)


def main(args: argparse.Namespace) -> int:
    outcome = _resume(args.folder, args.set, args.threads, args.ranks, quiet=False)
    if not args.no_plot:
        leave_picture(outcome, args.folder)
    return outcome.status


def resume_solver(
    folder: Path,
    overrides: Sequence[str] = (),
    *,
    threads: int | None = None,
    ranks: int = 1,
    quiet: bool = False,
) -> None:
    """Resumes the run in `folder`, with no picture. Each override is a "key=value"."""
    _resume(folder, overrides, threads, ranks, quiet).require_success()


def _resume(folder: Path, overrides: Sequence[str], threads: int | None, ranks: int, quiet: bool) -> Outcome:
    file = folder / "parameters.toml"
    if not file.is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {file.name}")
    # The solver comes from the equations as they are now, and refuses the checkpoint if they have changed.
    return launch(
        solver_for(file, overrides), ["--resume", folder, *set_flags(overrides)], threads, ranks, quiet
    )
