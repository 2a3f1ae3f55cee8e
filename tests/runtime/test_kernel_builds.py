"""Tests of kernel compilation, and reruns of the kernels' tests under other numba settings."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ridgeway.runtime import kernel_cache
from ridgeway.runtime.jit import inlined, subroutine

TESTS = Path(__file__).parents[1]
MAP_TEST_FOLDERS = [
    "api",
    "importer",
    "network",
    "profile",
    "query",
    "rides",
    "search",
    "traces/test_matching.py",
    "traces/test_learning.py",
    "traffic",
    "trips",
    "weighting",
]


@pytest.mark.parametrize(("compile_as", "is_forced"), [(subroutine, False), (inlined, True)])
def test_inlining_does_not_depend_on_the_first_caller(compile_as, is_forced):
    double = compile_as(lambda number: 2 * number)
    inlined(lambda number: double(number) + 1).compile("int64(int64)")
    (code,) = double.inspect_llvm().values()
    assert ("alwaysinline" in code) == is_forced


@pytest.mark.parametrize("callee", ["ridgeway.hierarchy.heap", "ridgeway.weighting.edge_costs"])
def test_a_cached_kernel_is_not_used_once_a_callee_changes(callee, monkeypatch, tmp_path):
    monkeypatch.setenv("RIDGEWAY_CACHE_DIR", str(tmp_path))
    folder_of, source_of = kernel_cache.folder_of.__wrapped__, kernel_cache._source
    before = folder_of("ridgeway.search.reach")
    monkeypatch.setattr(
        kernel_cache, "_source", lambda name: source_of(name) + "#" * (name == callee)
    )
    assert folder_of("ridgeway.search.reach") != before


@pytest.mark.parametrize(
    ("setting", "files"),
    [
        (
            {"NUMBA_BOUNDSCHECK": "1"},
            [
                "hierarchy/test_random_graphs.py",
                "hierarchy/test_odd_shapes.py",
                "research/test_other_hierarchies.py::test_random_graphs",
                *MAP_TEST_FOLDERS,
            ],
        ),
        ({"NUMBA_CPU_NAME": "generic"}, ["hierarchy/test_random_graphs.py"]),
    ],
    ids=["with bounds checks", "for a generic CPU"],
)
@pytest.mark.slow
def test_kernels(setting, files):
    command = [sys.executable, "-m", "pytest", "-qx", "-pno:cacheprovider", *files]
    command += [
        "--ignore=profile/test_profiles.py",
        "--ignore=traffic/test_feed_mistakes.py",
        "-k",
        "not client and not names_its_field",
    ]
    env = os.environ | setting | {"RIDGEWAY_DATA": os.devnull}
    result = subprocess.run(command, cwd=TESTS, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:]
