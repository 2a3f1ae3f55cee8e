"""The real networks, which are not part of the project."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("RIDGEWAY_DATA", Path(__file__).parents[3] / "shared" / "data"))


def real(name):
    """The path of a real network; the test is skipped without it."""
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is not in {FOLDER}; set RIDGEWAY_DATA to the folder of real networks")
    return FOLDER / name
