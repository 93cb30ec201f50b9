"""Runs clang-tidy on every hand-written source of the CMake folder that is given, on all cores."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from kaup.cli.build.cache import ROOT
from kaup.cli.build.toolchain import Toolchain, job_count


def findings(source):
    command = ["clang-tidy", "--quiet", "-p", sys.argv[1], "--extra-arg=-Wno-error", source]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.stdout + done.stderr if done.returncode else ""


sources = [
    source for source in Toolchain().compile_commands() if not source.is_relative_to(ROOT / "generated")
]
with ThreadPoolExecutor(job_count()) as pool:
    report = "".join(pool.map(findings, sources))
sys.exit(report or None)
