"""Progress messages for long steps, written to the logger "ridgeway"."""

import contextlib
import contextvars
import logging
import time
from collections.abc import Iterator

log = logging.getLogger("ridgeway")
_level = contextvars.ContextVar("level", default=logging.INFO)

compiling: list[str] = []
"""The kinds of call whose kernels a server is still compiling in the background."""


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Log the steps and events within a block at DEBUG level instead of INFO."""
    token = _level.set(logging.DEBUG)
    try:
        yield
    finally:
        _level.reset(token)


def announce(message: str, facts: dict[str, object]) -> None:
    """Log an event. `facts` fill the message's `%(name)s` fields, and are added to the record."""
    log.log(_level.get(), message, facts, extra=facts)


@contextlib.contextmanager
def step(doing: str) -> Iterator[None]:
    """Log `doing` when a block starts, and how long the block took when it succeeds."""
    level = _level.get()
    log.log(level, "%s", doing, extra={"step": "started"})
    start = time.perf_counter()
    yield
    log.log(level, "%s took %.2f s", doing, time.perf_counter() - start, extra={"step": "finished"})
