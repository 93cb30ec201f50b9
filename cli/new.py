"""`kaup new`: a working model and its parameter file, to start from."""

import argparse
import json
import shlex
from pathlib import Path

from kaup.codegen.errors import InputError

_STARTER = Path(__file__).with_name("starter")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="writes NAME.py and NAME.toml; it may include a folder")


def main(args: argparse.Namespace) -> int:
    stem = args.name.removesuffix(".py").removesuffix(".toml")
    if not stem.rpartition("/")[2].strip(". "):
        raise InputError(f"'{args.name}' has no file name in it; try `kaup new drum`")
    model, parameters = Path(f"{stem}.py"), Path(f"{stem}.toml")
    for path in (model, parameters):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} already exists; choose another name")
    model.parent.mkdir(parents=True, exist_ok=True)
    model.write_bytes((_STARTER / "model.py").read_bytes())
    quoted = json.dumps(model.name, ensure_ascii=False)
    parameters.write_bytes((_STARTER / "model.toml").read_bytes().replace(b'"model.py"', quoted.encode()))
    file = shlex.quote(str(parameters))
    print(f"wrote {model} and {parameters}. Next:\n    kaup run {file}\n    kaup verify {file}")
    return 0
