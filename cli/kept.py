"""The copy of a user's model in its run's folder, which lets the folder be moved and the model be edited."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from kaup.cli.build.cache import ROOT, file_digest, replace
from kaup.cli.build.sources import outline
from kaup.codegen.errors import InputError

FOLDER = "model.kept"
ARRAYS = "arrays_{}.h5"  # initial data that was given in Python, named by its digest
_INDEX = "sources.json"
_FORMAT = 1


class Keeper:
    """Reads the model's files now, and writes them once the solver has taken the folder for this run."""

    def __init__(self, model: Path, out: Path) -> None:
        self._model, self._out = model, out
        self._stamp = self._parameters_stamp()
        inputs = {} if model.parent == ROOT / "equations" else outline(model).inputs
        paths = {Path(os.path.normpath(name)) for name, value in inputs.items() if value}
        self._files = {path: path.read_bytes() for path in paths}
        self._is_done = model.is_relative_to((out / FOLDER).resolve())

    def poll(self) -> None:
        if self._is_done or self._parameters_stamp() == self._stamp:
            return
        self._is_done = True
        kept = self._out / FOLDER
        if (kept / _INDEX).exists():
            shutil.rmtree(kept, ignore_errors=True)
        if self._files:
            with suppress(OSError):  # a full disk is for the solver to report
                replace(kept, self._write)

    def _parameters_stamp(self) -> tuple[int, int] | None:
        """The solver writes the file anew when it has accepted its input."""
        try:
            status = (self._out / "parameters.toml").stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    def _write(self, folder: Path) -> None:
        top = Path(os.path.commonpath([path.parent for path in self._files]))
        names = {path: path.relative_to(top).as_posix() for path in sorted(self._files)}
        for path, name in names.items():
            (folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "files" / name).write_bytes(self._files[path])
        index = {
            "format_version": _FORMAT,
            "model": names[self._model],
            "origins": {name: str(path) for path, name in names.items()},
        }
        (folder / _INDEX).write_text(json.dumps(index, indent=2) + "\n")


def kept_model(out: Path) -> Path | None:
    """The model as it was when the run began: its own file if nothing has changed, and else the copy."""
    path, files = out / FOLDER / _INDEX, out / FOLDER / "files"
    if not path.is_file():
        return None
    try:
        index = json.loads(path.read_bytes())
        if index["format_version"] > _FORMAT:
            raise InputError(f"{path} has format version {index['format_version']}: update Kaup")
        origins = {files / name: Path(origin) for name, origin in index["origins"].items()}
        model = files / index["model"]
        if not model.is_file():
            return None
        is_unchanged = all(file_digest(copy) == file_digest(origin) for copy, origin in origins.items())
        return origins[model] if is_unchanged else model.resolve()
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}); name the model with --set model=FILE") from None
