"""Generated C++ in the cache, found again without SymPy for as long as nothing that made it has changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from kaup.cli.build.cache import (
    PACKAGE,
    ROOT,
    announce,
    cache_folder,
    digest,
    entry,
    file_digest,
    locked,
    mark_used,
    replace,
    tree_digests,
)
from kaup.cli.build.request import ORDERS, Request

if TYPE_CHECKING:
    from kaup.codegen.system import System


@dataclass(frozen=True)
class Outline:
    """What must be known of a model to tell which of its solvers a request needs."""

    physics: str | None
    parameters: list[str]
    options: dict[str, list[str]]  # for each key that takes an expression, the names that it takes too
    inputs: dict[str, str | None]  # the digest of each file that loading the model read

    def formulae(self, request: Request) -> dict[str, str]:
        """The request's choices that are expressions."""
        return {
            key: text
            for key, text in request.choices.items()
            if key in self.options and text.strip().lower() not in map(str.lower, self.options[key])
        }

    def new_parameters(self, request: Request) -> list[str]:
        """The names that only those expressions can give a meaning."""
        declared = {name.lower() for name in self.parameters}
        names = request.parameter_names if self.formulae(request) else []
        return sorted(name for name in names if name.lower() not in declared)


def outline(model: Path) -> Outline:
    record = cache_folder() / "models" / f"{digest(model, file_digest(model), _generator_digest())}.json"
    with locked(record):
        if record.exists():
            known = Outline(**json.loads(record.read_text()))
            if all(file_digest(Path(name)) == value for name, value in known.inputs.items()):
                mark_used(record)
                return known
        from kaup.cli.build.models import outline_of

        found = outline_of(model)
        replace(record, lambda path: path.write_text(json.dumps(asdict(found))))
        return found


def cached_sources(request: Request) -> Path:
    """The folder of the request's C++."""

    def generate(pointer: Path) -> None:
        from kaup.cli.build.models import system_of

        pointer.write_text(generate_sources(system_of(request), request.orders).name)

    model = outline(request.model)
    choices = (model.formulae(request), model.new_parameters(request))
    key = digest(request.model, model.inputs, _generator_digest(), choices)
    # What was generated for more orders serves for fewer.
    counts = range(len(request.orders), len(ORDERS) + 1)
    pointers = [cache_folder() / "requests" / f"{key}-{count}" for count in counts]
    pointer = next(filter(Path.exists, pointers), pointers[0])
    folder = cache_folder() / "sources" / entry(pointer, generate).read_text()
    mark_used(folder)
    if not folder.exists():  # it was pruned
        pointer.unlink(missing_ok=True)
        folder = cache_folder() / "sources" / entry(pointers[0], generate).read_text()
    return folder


def generate_sources(system: "System", orders: Sequence[int]) -> Path:
    from kaup.codegen.driver import generate, generate_scalar_parts

    announce(f"generating {system.name}")
    files = generate(system, orders) if orders else generate_scalar_parts(system, ORDERS)
    return entry(cache_folder() / "sources" / digest(files), lambda folder: write_files(folder, files))


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Leaves alone those that are as they should be, so that nothing is compiled again for its date."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if not (folder / name).is_file() or (folder / name).read_bytes() != text.encode():
            (folder / name).write_bytes(text.encode())


def _generator_digest() -> str:
    parts = [
        ROOT / "codegen",
        ROOT / "equations",
        ROOT / "relativity",
        PACKAGE / "__init__.py",
        Path(__file__).with_name("models.py"),
    ]
    sympy = find_spec("sympy")
    release = file_digest(Path(sympy.origin).with_name("release.py")) if sympy and sympy.origin else None
    return digest(tree_digests(parts), release)
