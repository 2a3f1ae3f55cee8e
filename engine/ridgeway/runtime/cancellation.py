"""Cooperative cancellation: long work checks now and then whether its caller still waits.

A server sets `is_wanted` for each call. Where it is not set, nothing is ever cancelled.
"""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator

from ridgeway_api.errors import UnavailableError

is_wanted: contextvars.ContextVar[Callable[[], bool]]
is_wanted = contextvars.ContextVar("is_wanted", default=lambda: True)


def check() -> None:
    """Raise `UnavailableError` if the call has been cancelled, or its deadline has passed."""
    if not is_wanted.get()():
        raise UnavailableError("the call was cancelled, or its deadline has passed")


def slices(count: int, size: int) -> Iterator[slice]:
    """Yield slices of `size` that cover `range(count)`, checking for cancellation before each."""
    for start in range(0, count, size):
        check()
        yield slice(start, start + size)


@contextlib.contextmanager
def shielded() -> Iterator[None]:
    """Ignore cancellation within a block, for work whose result later calls need too."""
    token = is_wanted.set(lambda: True)
    try:
        yield
    finally:
        is_wanted.reset(token)


@contextlib.contextmanager
def hold_lock(lock: "threading.Lock | threading.RLock | threading.Semaphore") -> Iterator[None]:
    """Hold a lock for a block. Raise if the call is cancelled while it waits for the lock."""
    while not lock.acquire(timeout=0.1):
        check()
    try:
        yield
    finally:
        lock.release()
