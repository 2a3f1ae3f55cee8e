"""The kernel tests again, compiled in other ways."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


@pytest.mark.parametrize(
    ("setting", "files"),
    [
        (
            {"NUMBA_BOUNDSCHECK": "1"},
            ["hierarchy/test_random_graphs.py", "hierarchy/test_odd_shapes.py", "maps"],
        ),
        ({"NUMBA_CPU_NAME": "generic"}, ["hierarchy/test_random_graphs.py"]),
    ],
    ids=["with bounds checks", "for a generic CPU"],
)
def test_kernels(setting, files):
    command = [sys.executable, "-m", "pytest", "-qx", "-pno:cacheprovider", *files]
    command += ["--ignore=maps/test_profiles.py", "-k", "not client and not names_its_field"]
    env = os.environ | setting | {"RIDGEWAY_DATA": os.devnull}
    result = subprocess.run(command, cwd=TESTS, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:]
