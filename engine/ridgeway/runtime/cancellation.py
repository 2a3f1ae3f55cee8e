"""Long work asks now and then whether anyone still waits for it."""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator

from ridgeway_api.errors import UnavailableError

is_wanted: contextvars.ContextVar[Callable[[], bool]]
is_wanted = contextvars.ContextVar("is_wanted", default=lambda: True)


def check() -> None:
    """Stop if the call has been cancelled, or its deadline has passed."""
    if not is_wanted.get()():
        raise UnavailableError("the call was cancelled, or its deadline has passed")


def slices(count: int, size: int) -> Iterator[slice]:
    """Cut `range(count)` into slices of a size, and `check` before each."""
    for start in range(0, count, size):
        check()
        yield slice(start, start + size)


@contextlib.contextmanager
def regardless() -> Iterator[None]:
    """Finish a block even if nobody waits, because later calls gain from it."""
    token = is_wanted.set(lambda: True)
    try:
        yield
    finally:
        is_wanted.reset(token)


@contextlib.contextmanager
def holding(lock: "threading.Lock | threading.RLock | threading.Semaphore") -> Iterator[None]:
    """Hold a lock for a block, but stop waiting for it once the call is no longer wanted."""
    while not lock.acquire(timeout=0.1):
        check()
    try:
        yield
    finally:
        lock.release()
