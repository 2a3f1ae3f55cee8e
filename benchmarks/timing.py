"""Clocks and tables for all benchmarks."""

import contextlib
import os
import statistics
from collections.abc import Callable, Iterator
from unittest import mock

from ridgeway.research.comparison.clock import timed


def race(*contestants: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each one's median time. They take turns, so a slow spell of the machine hits them all."""
    times = [[timed(work)[0] for work in contestants] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """Let Ridgeway use so many threads."""
    with mock.patch.dict(os.environ, RIDGEWAY_THREADS=str(count)):
        yield


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    for unit, scale in (("µs", 1e6), ("ms", 1e3)):
        if seconds * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:.3g} s"


def verdict(ratio: float, target: float, at_most: bool = False) -> str:
    """A target, marked if the ratio misses it."""
    is_met = ratio <= target if at_most else ratio >= target
    return f"{'≤ ' if at_most else ''}{target:g}" + ("" if is_met else ", **missed**")


def heading(title: str, *columns: str) -> None:
    """Start a Markdown table."""
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """Print a row of it."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
