"""The launcher on a pretended fresh machine, whose package tools only note how they were called."""

import shutil
import subprocess

import pytest

REAL_TOOLS = ["cat", "cksum", "dirname", "env", "flock", "grep", "mkdir", "cp", "readlink", "rm", "tail"]
NOTE = 'echo "${0##*/} $*" >>"$NOTES"'
PYTHON = NOTE + '\nif [ "$2" = venv ]; then mkdir -p "$4/bin" && cp "$0" "$4/bin/python"; fi'


class Machine:
    def __init__(self, root, folder):
        self.checkout, self.tools, self.notes = folder / "mon dépôt", folder / "bin", folder / "notes"
        shutil.copytree(root / "setup", self.checkout / "setup")
        for name in ("kaup", "pyproject.toml"):
            shutil.copy(root / name, self.checkout)
        self.tools.mkdir()
        for name in REAL_TOOLS:
            (self.tools / name).symlink_to(shutil.which(name))
        self.pretend("python3", PYTHON)

    def pretend(self, name, script):
        (self.tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.tools / name).chmod(0o755)

    def be_debian(self, user_id):
        self.pretend("id", f"echo {user_id}")
        self.pretend("apt-get", NOTE)
        self.pretend("dpkg-query", "case $4 in libfmt-dev | cmake) ;; *) echo installed ;; esac")

    def launch(self, status=0, **variables):
        """What the launcher said, and the commands that it ran."""
        self.notes.write_text("")
        environment = {"PATH": self.tools, "NOTES": self.notes, **variables}
        done = subprocess.run(
            [self.checkout / "kaup", "plot"], env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (status, ""), done.stderr
        return done.stderr, self.notes.read_text()


@pytest.fixture
def machine(root, tmp_path):
    return Machine(root, tmp_path)


def test_root_installs_only_what_is_missing_and_only_once(machine):
    machine.be_debian(user_id=0)
    said, ran = machine.launch()
    assert "installing with apt-get: cmake libfmt-dev" in said
    assert "--no-install-recommends cmake libfmt-dev\n" in ran
    assert "pip install" in ran
    assert machine.launch() == ("", "python -P -m kaup plot\n")


def test_new_requirements_are_installed(machine):
    machine.be_debian(user_id=0)
    machine.launch()
    (machine.checkout / "pyproject.toml").write_text("changed")
    assert "pip install" in machine.launch()[1]


def test_a_failed_installation_is_tried_again(machine):
    machine.be_debian(user_id=0)
    machine.pretend("apt-get", "echo no such package; exit 100")
    said, ran = machine.launch(status=100)
    assert "-m kaup" not in ran
    assert "no such package" in said
    machine.pretend("apt-get", NOTE)
    assert "apt-get install" in machine.launch()[1]


def test_the_tools_chatter_goes_to_the_log(machine):
    machine.be_debian(user_id=0)
    machine.pretend("apt-get", "echo Unpacking; echo debconf >&2")
    assert len(machine.launch()[0].splitlines()) == 2
    assert "Unpacking\ndebconf\n" in (machine.checkout / "build/setup.log").read_text()


@pytest.mark.parametrize("flock", ["exit 71", 'echo >&9 && echo "open to write" >>"$NOTES"'])
def test_the_lock_is_open_to_write_and_may_be_refused(machine, flock):
    machine.be_debian(user_id=0)
    (machine.tools / "flock").unlink()
    machine.pretend("flock", flock)
    ran = machine.launch()[1]
    assert "-m kaup" in ran
    assert ("open to write" in ran) == ("echo" in flock)


def test_a_user_goes_through_sudo(machine):
    machine.be_debian(user_id=1000)
    machine.pretend("sudo", NOTE)
    said, ran = machine.launch()
    assert "sudo to install: cmake libfmt-dev" in said
    assert "sudo apt-get update" in ran


@pytest.mark.parametrize("sudo", [None, "exit 1"])
def test_without_root_the_packages_are_unpacked_in_the_checkout(machine, sudo):
    machine.be_debian(user_id=1000)
    if sudo:
        machine.pretend("sudo", sudo)
    assert "no C++ compiler" in machine.launch(status=1)[0]
    machine.pretend("c++", "echo some-linux")
    machine.pretend("dpkg-deb", NOTE)
    machine.pretend("python3", PYTHON + '\necho "prefix $CMAKE_PREFIX_PATH" >>"$NOTES"')
    ran = machine.launch()[1]
    assert "--download-only --no-install-recommends cmake libfmt-dev\n" in ran
    assert "dpkg-deb -x" in ran
    found = f"-m kaup plot\nprefix {machine.checkout}/build/packages/usr:"
    assert found in ran
    assert found in machine.launch()[1]


def test_elsewhere_what_is_missing_is_named(machine):
    machine.pretend("cmake", "")
    machine.pretend("c++", "! grep -q fmt/")
    said, _ = machine.launch(status=1)
    assert said.splitlines()[1:] == ["  Ninja", "  fmt"]


def test_a_given_python_is_used_as_it_is(machine):
    assert machine.launch(KAUP_PYTHON="python3") == ("", "python3 -P -m kaup plot\n")
