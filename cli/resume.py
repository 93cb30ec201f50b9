"""`kaup resume`: goes on from a run's last checkpoint."""

import argparse
import tomllib
from functools import partial
from pathlib import Path

from kaup.cli.build import build_solver
from kaup.cli.build.cache import announce
from kaup.cli.build.request import path_setting, read_request, set_flags
from kaup.cli.kept import ARRAYS, Keeper, kept_model
from kaup.cli.run import add_shared_arguments, see_through
from kaup.codegen.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")
    add_shared_arguments(parser)


def main(args: argparse.Namespace) -> int:
    folder, overrides = args.folder, args.set
    file = folder / "parameters.toml"
    if not file.is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {file.name}")
    is_chosen = any(override.partition("=")[0].strip().lower() == "model" for override in overrides)
    # The solver refuses the checkpoint if these are not the equations that wrote it.
    request = read_request(file, overrides, None if is_chosen else partial(_model_of, folder))
    solver = build_solver(request)
    arguments = ["--resume", str(folder), *set_flags([*_moved_arrays(file), *overrides])]
    poll = None if kept_model(folder) and not is_chosen else Keeper(request.model, folder).poll
    return see_through(solver, arguments, folder, args, poll)


def _model_of(folder: Path, name: str) -> Path | None:
    """A folder with no copy of its model, as release 0.1.0 wrote them, may have moved together with it."""
    if not name.endswith(".py"):
        return None
    if kept := kept_model(folder):
        return kept
    if Path(name).is_file() or not Path(name).is_absolute():
        return None
    for place in (folder.resolve(), *folder.resolve().parents[:2], Path.cwd()):
        if (model := place / Path(name).name).is_file():
            announce(f"{name} is gone; using {model}")
            return model.resolve()
    raise InputError(
        f"{folder}: its model {name} is gone. Put {Path(name).name} in or beside the folder, "
        "or name it with --set model=FILE"
    )


def _moved_arrays(file: Path) -> list[str]:
    """The setting that finds initial data in the folder, for a run that must start again."""
    try:
        recorded = Path(tomllib.loads(file.read_text(encoding="utf-8"))["initial"]["file"])
    except (ValueError, KeyError, TypeError):  # there is none, or the solver will say what is wrong
        return []
    here = file.resolve().with_name(recorded.name)
    has_moved = recorded.match(ARRAYS.format("*")) and here != recorded and here.is_file()
    return [path_setting("initial.file", here)] if has_moved else []
