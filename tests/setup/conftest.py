import os
import shutil
import subprocess

import pytest


@pytest.fixture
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
