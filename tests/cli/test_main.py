import re

import pytest

from kaup.cli.main import COMMANDS


def test_the_command_and_the_runtime_have_one_version(kaup, root):
    in_cmake = re.search(r"project\(kaup VERSION (\S+)", (root / "CMakeLists.txt").read_text())[1]
    assert kaup("--version").stdout == f"kaup {in_cmake}\n"


def test_help_lists_every_command(kaup):
    assert set(COMMANDS) <= set(kaup("--help").stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["walk"], "invalid choice"),
        (["run"], "name a parameter file"),
        (["run", "absent.toml"], "absent.toml: no such file"),
        (["run", "."], "is a folder"),
        (["run", "a.toml", "--ranks", "0"], "1 or more"),
        (["run", "a.toml", "--threads", "two"], "1 or more"),
        (["resume", "."], "not a run's folder"),
        (["new", "folder/"], "no file name"),
    ],
)
def test_bad_arguments_are_bad_input(kaup, tmp_path, arguments, message):
    assert message in kaup(*arguments, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_new_never_overwrites(kaup, tmp_path):
    (tmp_path / "drum.toml").write_text("mine")
    assert "already exists" in kaup("new", "drum", status=2, cwd=tmp_path).stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"drum.toml": "mine"}
