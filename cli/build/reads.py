"""Finds the files on which a model depends, modules and data alike, by watching what it opens."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import invalidate_caches
from pathlib import Path
from typing import Any

from kaup.cli.build.cache import PACKAGE, file_digest

_recording: ContextVar[dict[str, str | None] | None] = ContextVar("recording", default=None)
# Not watched: Python itself, Kaup (which has a digest of its own) and what is no ordinary file.
_STEADY = (Path(os.__file__).parent, PACKAGE, Path("/dev"), Path("/proc"), Path("/sys"))


@contextmanager
def recorded_reads(model: Path) -> Iterator[dict[str, str | None]]:
    """The digest of each file that is opened meanwhile. The model's own modules are forgotten afterwards."""
    reads = {str(model): file_digest(model)}
    modules, was_off = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # bytecode hides an edit of the same size in the same second
    invalidate_caches()
    token = _recording.set(reads)
    try:
        yield reads
    finally:
        _recording.reset(token)
        sys.dont_write_bytecode = was_off
        for name in set(sys.modules) - modules:
            file = getattr(sys.modules[name], "__file__", None)
            if file in reads and file.endswith(".py"):
                del sys.modules[name]


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (reads := _recording.get()) is None:
        return
    file, _, flags = arguments
    if isinstance(file, int) or flags & os.O_ACCMODE != os.O_RDONLY:
        return
    path = Path(os.fsdecode(file)).absolute()
    if path.parent.name == "__pycache__":
        path = path.parent.with_name(f"{path.name.partition('.')[0]}.py")
    is_library = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    if str(path) not in reads and not is_library and not any(map(path.is_relative_to, _STEADY)):
        reads[str(path)] = None  # first, since taking the digest opens it again
        reads[str(path)] = file_digest(path)


sys.addaudithook(_on_event)
