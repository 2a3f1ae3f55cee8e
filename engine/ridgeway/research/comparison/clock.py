"""How long work takes."""

import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


def timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    """The seconds that one run takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result
