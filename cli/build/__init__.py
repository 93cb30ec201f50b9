"""From a parameter file to its solver: generate, compile and cache by content.

With nothing to generate this imports no SymPy, which alone would take half of the time allowed.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kaup.cli.build.compiler import executable
from kaup.cli.build.request import Request, read_request
from kaup.cli.build.sources import cached_sources, generate_sources, outline
from kaup.cli.build.toolchain import Toolchain

if TYPE_CHECKING:
    from kaup.codegen.system import System

Transform = Callable[["System"], "System"]


def solver_for(file: Path, overrides: Sequence[str] = (), transform: Transform | None = None) -> Path:
    """The executable that runs `file` with its "key=value" overrides, after `transform` if there is one."""
    return build_solver(read_request(file, overrides), transform)


def system_for(file: Path, overrides: Sequence[str] = ()) -> "System":
    """The equations from which `solver_for` generates."""
    return _system(read_request(file, overrides))


def build_solver(request: Request, transform: Transform | None = None) -> Path:
    physics = outline(request.model).physics
    if transform:
        system = transform(_system(request))
        folder, physics = generate_sources(system, request.orders), system.physics
    else:
        folder = cached_sources(request)
    sources = sorted(folder.glob("*.cpp"))
    return executable(Toolchain(), f"kaup-{request.model.stem}", sources, physics or "default")


def _system(request: Request) -> "System":
    from kaup.cli.build.models import system_of

    return system_of(request)
