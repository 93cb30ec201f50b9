"""A sweep's folder: one sweep at a time in it, and never a mixture of runs with different input."""

import hashlib
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kaup.cli.build.locks import take_flock
from kaup.codegen.errors import InputError

_FORMAT = 1
_RECORD = "sweep.json"


@contextmanager
def claim(out: Path, file: Path, model: Path, name: str, settings: Sequence[str]) -> Iterator[None]:
    if out.exists() and not (out.is_dir() and ((out / _RECORD).exists() or not any(out.glob("[!.]*")))):
        raise InputError(f"{out} exists and is not a sweep's folder: choose another with --out")
    out.mkdir(parents=True, exist_ok=True)
    record = {
        "format_version": _FORMAT,
        "name": name,
        "settings": list(settings),
        "parameter_file": _digest(file),
        "model_file": _digest(model),
    }
    with (out / ".lock").open("w") as lock:
        try:
            if not take_flock(lock, wait=False):
                print(f"warning: {out} cannot be locked, so keep other sweeps out of it", file=sys.stderr)
        except BlockingIOError:
            raise InputError(f"another sweep is running in {out}") from None
        if any(out.glob("*/run.json")):
            _require_same(out / _RECORD, record)
        else:
            (out / _RECORD).write_text(json.dumps(record, indent=2) + "\n")
        yield


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _require_same(path: Path, record: dict[str, Any]) -> None:
    try:
        earlier = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    for key, value in record.items():
        if earlier.get(key) != value:
            was = "" if key.endswith("_file") else f", which was {earlier.get(key)}"
            raise InputError(
                f"{path.parent} holds a sweep that differs in its {key.replace('_', ' ')}{was}: "
                "restore that to go on with it, or choose another folder with --out"
            )
