"""What the hardware is, and what it can do."""

import os
import re
import subprocess
from pathlib import Path

from bench.programs import Json, probe, reply

ORBIT_BYTES = 470e6  # the working set of the 113^3 orbit


def describe() -> str:
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = subprocess.check_output([os.environ.get("CXX", "c++"), "--version"], text=True).splitlines()[0]
    return f"{name[1] if name else 'An unknown processor'}, {os.cpu_count()} cores; {compiler}"


def limits(threads: int = 2) -> Json:
    """`bandwidth` of the triad in bytes a second, and `flops` a second."""
    return reply([probe("machine"), ORBIT_BYTES], threads)
