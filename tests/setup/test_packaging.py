"""An installed Kaup needs nothing from the checkout."""

import json
import shutil
import sys

import pytest


def wheel(call, checkout, folder):
    call(sys.executable, "-m", "build", "--outdir", folder, checkout)  # by way of the source archive
    return next(folder.glob("*.whl"))


def git_url(call, checkout, _):
    call("git", "init", "--quiet", cwd=checkout)
    call("git", "add", "--all", cwd=checkout)
    call(
        "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All", cwd=checkout
    )
    return f"git+{checkout.as_uri()}"


@pytest.mark.long
@pytest.mark.parametrize("source", [wheel, git_url])
def test_runs_the_quickstart_and_a_users_model_with_the_checkout_gone(call, checkout, tmp_path, source):
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    call(tmp_path / "venv/bin/pip", "install", "--quiet", source(call, checkout, tmp_path / "dist"))
    shutil.rmtree(checkout)
    work = tmp_path / "work"
    work.mkdir()
    for arguments in ("run params/quickstart.toml --set time.end=4", "new drum", "run drum.toml"):
        call(tmp_path / "venv/bin/kaup", *arguments.split(), cwd=work, XDG_CACHE_HOME=tmp_path / "cache")

    for name in ("quickstart", "drum"):
        assert json.loads((work / "runs" / name / "run.json").read_text())["status"] == "done"
        assert list((work / "runs" / name).rglob("*.png"))
    assert (tmp_path / "cache/kaup").is_dir()
