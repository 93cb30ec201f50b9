import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest


@pytest.fixture(scope="package")
def call():
    """Runs a command that must succeed, with none of this checkout's settings, and gives its output."""

    def call(*command, cwd=None, **variables):
        outside = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" and not k.startswith("KAUP_")}
        done = subprocess.run(command, cwd=cwd, env=outside | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return call


@pytest.fixture
def checkout(root, tmp_path, call):
    """A copy of this checkout as it stands, without what Git ignores, under an awkward name."""
    copy = tmp_path / "mon dépôt"
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=root).split(
        "\0"
    ):
        if name and os.path.lexists(root / name):
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, copy / name, follow_symlinks=False)
    return copy


@pytest.fixture(scope="package")
def unpack(call):
    """Unpacks Debian's packages in a folder, and changes nothing on the system.

    With an `architecture` all that they depend on comes too; without, only what is not installed.
    """
    if not shutil.which("apt-get"):
        pytest.skip("needs Debian's packages")

    def unpack(folder, packages, architecture=None):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            for name in ("lists", "archives"):
                Path(scratch, name, "partial").mkdir(parents=True)
            options = [f"Dir::State::Lists={scratch}/lists", f"Dir::Cache={scratch}", "Debug::NoLocking=true"]
            if architecture:
                options += [f"APT::Architecture={architecture}", f"APT::Architectures={architecture}"]
                options += ["Dir::State::status=/dev/null"]
            apt = ["apt-get", "-qy", *(word for option in options for word in ("-o", option))]
            subprocess.run([*apt, "update"], capture_output=True)  # fails if any one source is out of reach
            call(
                *apt,
                "install",
                "--reinstall",
                "--download-only",
                "--no-install-recommends",
                *packages.split(),
            )
            for archive in Path(scratch).glob("archives/*.deb"):
                call("dpkg-deb", "-x", archive, folder)
        for link in list(filter(Path.is_symlink, folder.rglob("*"))):
            target = link.readlink()
            if target.is_absolute() and os.path.lexists(inside := folder / target.relative_to("/")):
                link.unlink()
                link.symlink_to(inside)
        return folder

    return unpack


@pytest.fixture(scope="package")
def unoptimised():
    """CMake's options for the quickest build. At -O0 xsimd does not compile with GCC's AVX-512."""
    return ["-DCMAKE_BUILD_TYPE=None", "-DKAUP_NATIVE=OFF", "-DKAUP_TESTS=OFF"]


@pytest.fixture(autouse=True)
def _free_the_disk(request, tmp_path):
    """A toolchain takes gigabytes, and pytest would keep those of three runs."""
    failures = request.session.testsfailed
    yield
    if request.session.testsfailed == failures:
        shutil.rmtree(tmp_path)
