import itertools
from pathlib import Path

import pytest

from kaup import load

MODELS = Path(__file__).parent / "models"


@pytest.fixture
def run(kaup, tmp_path):
    """Runs one of the models on 65 points from 0 to 1. Keywords are its parameters."""
    numbers = itertools.count()

    def start(model, *settings, status=0, **parameters):
        file, out = tmp_path / f"{model}.toml", tmp_path / f"run{next(numbers)}"
        file.write_text(f'model = "{MODELS / model}.py"\ngrid = {{ shape = [65], bbox = [0, 1] }}\n')
        given = (f"parameters.{name}={value}" for name, value in parameters.items())
        done = kaup.run(file, out, *settings, *given, status=status)
        return done.stderr if status == 2 else load(out)

    return start
