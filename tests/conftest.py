"""Options and fixtures for all Python tests. Every test shares the build cache of `kaup run`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
# Under --long these files take the longest. They go first, so that no core is left idle at the end.
SLOWEST = {"test_verify_faults", "test_collapse", "test_binaries", "test_toolchains", "test_cmake"}

# Set here, not in a fixture, so that every process that a test starts has them.
os.environ["PYTHONPATH"] = str(ROOT / "python")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of them compiles Kaup's modules anew
os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run side by side
os.environ["OMP_WAIT_POLICY"] = "passive"
os.environ["OMPI_MCA_btl"] = "self,vader"  # noqa: SIM112 (Open MPI's spelling)
os.environ["OMPI_MCA_oob_tcp_if_include"] = "lo"  # noqa: SIM112

# A shell starts a background job with interrupts ignored, which the tests' own processes would inherit.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN and "PYTEST_XDIST_WORKER" not in os.environ:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# So does nohup with hangups. A handler keeps the tests alive too, and is not inherited.
if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--long"):
        items.sort(key=lambda item: item.path.stem not in SLOWEST)
    else:
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


class Kaup:
    """The `kaup` command, in a process of its own."""

    @staticmethod
    def command(*arguments):
        return [sys.executable, "-P", "-m", "kaup", *map(str, arguments)]

    def __call__(self, *arguments, status=0, cwd=None, env=None):
        """Runs to the end and requires the exit status, unless that is None. `env` adds variables."""
        done = subprocess.run(
            self.command(*arguments), cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert status in (None, done.returncode), f"status {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done

    def run(self, file, out, *settings, flags=(), **options):
        """`kaup run` into `out` with no picture; each of `settings` is a "key=value"."""
        sets = [word for setting in settings for word in ("--set", setting)]
        return self("run", file, "--out", out, "--no-plot", *sets, *flags, **options)


@pytest.fixture(scope="package")
def kaup():
    return Kaup()


@pytest.fixture(scope="package")
def root():
    """The checkout."""
    return ROOT
