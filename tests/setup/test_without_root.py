"""The README's first command on a new Debian that has only a compiler and Python, by a user with no sudo."""

import json
import os
import platform
import shlex
import shutil
from pathlib import Path

import pytest

NOBODY = 65534
# What lets this machine reach its packages.
NETWORK = ("/etc/hosts", "/etc/pip.conf", "/etc/ssl/certs/ca-certificates.crt")


@pytest.fixture
def system(call, unpack, tmp_path):
    if os.geteuid() != 0:
        pytest.skip("only root can set up the system that has no root")
    tools, folder = unpack(tmp_path / "tools", "debootstrap"), tmp_path / "debian"
    address = call("apt-get", "download", "--print-uris", "debootstrap", cwd=tmp_path).split("'")[1]
    call(
        *(tools / "usr/sbin/debootstrap", "--variant=minbase", "--include=g++,python3"),
        *(platform.freedesktop_os_release()["VERSION_CODENAME"], folder, address.partition("/pool/")[0]),
        DEBOOTSTRAP_DIR=tools / "usr/share/debootstrap",
    )
    for file in filter(Path.exists, map(Path, NETWORK)):
        (folder / file.parent.relative_to("/")).mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder / file.relative_to("/"))
    return folder


@pytest.mark.long
def test_the_first_command_ends_in_its_picture(call, checkout, system, unoptimised):
    home = checkout.rename(system / "home/kaup")
    call("chown", "-hR", f"{NOBODY}:{NOBODY}", home)
    command = (home / "README.md").read_text().split("```sh\n")[1].partition("#")[0]
    said = call(
        *("chroot", f"--userspec={NOBODY}:{NOBODY}", system, "sh", "-c"),
        f"cd && {command} --set time.end=2 --set 'grid.shape=[33,33,33]' 2>&1",
        HOME="/home/kaup",
        PATH="/usr/sbin:/usr/bin:/sbin:/bin",
        TMPDIR="/tmp",
        KAUP_CMAKE_ARGS=shlex.join(unoptimised),
    )

    assert "without root, unpacking" in said
    assert len(said.splitlines()) < 60
    assert not (system / "usr/include/fmt").exists()
    assert json.loads((home / "runs/quickstart/run.json").read_text())["status"] == "done"
    picture = home / "runs/quickstart/overview.png"
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert picture.stat().st_uid == NOBODY
