"""Locks between processes, on file systems with `flock` and on those without."""

import errno
import fcntl
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP}
_BEAT_SECONDS = 2.0
_STALE_SECONDS = 90.0  # longer than a network file system keeps a stale date
_POLL_SECONDS = 0.1


def lock_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.lock")


def take_flock(file: IO[str], *, wait: bool = True) -> bool:
    """False where the file system has no locks. NFS wants the file to be open for writing."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    return True


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other processes and threads away from `path`. A killed holder's lock does not last."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with lock_file(path).open("w") as lock:
        if not take_flock(lock):
            with _folder_as_lock(path.with_name(f".{path.name}.held")):
                yield
            return
        os.set_inheritable(lock.fileno(), True)  # a build tool that outlives us still holds it
        try:
            yield
        finally:
            fcntl.flock(lock, fcntl.LOCK_UN)


@contextmanager
def _folder_as_lock(folder: Path) -> Iterator[None]:
    """Making a folder is atomic everywhere. The holder keeps renewing its date, to show that it lives."""
    _make_in_turn(folder)
    released = threading.Event()

    def beat() -> None:
        while not released.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(folder)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        with suppress(FileNotFoundError):
            folder.rmdir()


def _make_in_turn(folder: Path) -> None:
    # The file server's clock may differ from ours, so we time how long the date stands still.
    date, since = None, time.monotonic()
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
            return
        with suppress(FileNotFoundError):
            if (latest := folder.stat().st_mtime_ns) != date:
                date, since = latest, time.monotonic()
            elif time.monotonic() - since > _STALE_SECONDS:
                folder.rmdir()
        time.sleep(_POLL_SECONDS)
