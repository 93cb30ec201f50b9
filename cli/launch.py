"""Starts a solver, alone or on several ranks, and passes signals on to it."""

import argparse
import os
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from kaup.cli.build.environment import is_one_of_several_ranks, outside_the_job
from kaup.cli.build.toolchain import Toolchain, core_count
from kaup.codegen.errors import InputError, RunError

# Defaults that a user's own environment overrides, and that other MPIs ignore.
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # or a rank's threads would share one core
    "OMPI_MCA_orte_execute_quiet": "1",  # the solver has said what went wrong
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
_POLL_SECONDS = 0.1
INACCURATE = 3  # an exit status


@dataclass(frozen=True)
class Outcome:
    status: int
    interrupted: bool
    errors: str  # the standard error of a quiet launch

    def require_success(self) -> None:
        if self.interrupted:  # a caller that has more runs in mind must stop too
            raise KeyboardInterrupt
        if self.status != 0:
            message = self.errors.strip().removeprefix("error: ") or "the solver stopped early"
            raise (InputError if self.status == 2 else RunError)(message)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 1 or more")
    return int(text)


def launch(
    solver: Path,
    arguments: Sequence[str | Path],
    threads: int | None = None,
    ranks: int = 1,
    quiet: bool = False,
    poll: Callable[[], None] | None = None,
    apart: bool = False,
    patience: float | None = None,
) -> Outcome:
    """`poll` is called now and then while the solver runs, and once more unless it refused its input.

    A solver that is started `apart` takes no place in the MPI job, if this process is a rank of one. One that
    outlasts `patience`, in seconds, is killed, and that is a RunError.
    """
    command = [solver, *arguments]
    environment = (
        dict(os.environ) if ranks == 1 and not apart and is_one_of_several_ranks() else outside_the_job()
    )
    if threads:
        command += ["--threads", str(threads)]
    if ranks > 1:
        command = [_mpi_launcher(), "-n", str(ranks), *command]
        environment = _OPEN_MPI | {"OMP_NUM_THREADS": str(max(1, core_count() // ranks))} | environment
    if setpriv := shutil.which("setpriv"):  # if we are killed, no orphan goes on writing to the folder
        command = [setpriv, "--pdeathsig", "TERM" if ranks > 1 else "KILL", *command]

    process = subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL if quiet else None,
        stderr=subprocess.PIPE if quiet else None,
        text=True,
        errors="replace",
        process_group=0 if ranks > 1 else None,  # keeps the terminal's Ctrl-C from mpiexec
    )
    interrupted = threading.Event()

    def pass_on(number: int) -> None:
        interrupted.set()
        # mpiexec forwards SIGUSR1; on the others it kills the ranks before they can write a checkpoint.
        process.send_signal(signal.SIGUSR1 if ranks > 1 else number)

    with on_request_to_stop(pass_on):
        try:
            errors = _wait(process, poll, patience)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGTERM if ranks > 1 else signal.SIGKILL)
            process.communicate()
            raise RunError(f"it was given up after {patience:.0f} s") from None
    if process.returncode < 0:
        raise RunError(f"the solver was ended by a signal: {signal.strsignal(-process.returncode)}")
    return Outcome(process.returncode, interrupted.is_set(), errors or "")


def _wait(process: "subprocess.Popen[str]", poll: Callable[[], None] | None, patience: float | None) -> str:
    ended = threading.Event()

    def watch(poll: Callable[[], None]) -> None:
        while not ended.wait(_POLL_SECONDS):
            poll()
        if process.returncode != 2:
            poll()

    if poll is None:
        return process.communicate(timeout=patience)[1]
    watcher = threading.Thread(target=watch, args=[poll])
    watcher.start()
    try:
        return process.communicate(timeout=patience)[1]
    finally:
        ended.set()
        watcher.join()


def _mpi_launcher() -> str:
    toolchain = Toolchain()
    if launcher := toolchain.mpi_launcher():
        return launcher
    raise InputError(
        "--ranks needs MPI and a parallel HDF5, and Kaup was built without them. Use --threads, "
        f"or install both and delete {toolchain.folder}"
    )


@contextmanager
def on_request_to_stop(action: Callable[[int], None]) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()  # no other may set handlers
    numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1] if in_main_thread else []
    if numbers and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # which it is under nohup
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda received, _: action(received)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
