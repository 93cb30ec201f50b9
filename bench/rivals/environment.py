"""Installs and builds the rivals, apart from Kaup's own environment."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build"


def rivals_python(folder: Path = BUILD / "rivals-venv") -> Path:
    """The interpreter of a virtual environment with the rivals in Python, made if need be."""
    python = folder / "bin" / "python"
    wanted = HERE / "requirements.txt"
    installed = folder / wanted.name
    if not installed.exists() or installed.read_bytes() != wanted.read_bytes():
        print(f"installing the rivals into {folder}", file=sys.stderr)
        _run(sys.executable, "-m", "venv", "--clear", folder)
        _run(python, "-m", "pip", "install", "--quiet", "--requirement", wanted)
        installed.write_bytes(wanted.read_bytes())
    return python


def hypre_poisson(folder: Path = BUILD / "rivals") -> Path:
    """The program, built if need be. It needs MPI and hypre (Debian's libhypre-dev)."""
    _run("cmake", "-S", HERE, "-B", folder)
    _run("cmake", "--build", folder)
    return folder / "hypre_poisson"


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=sys.stderr)
